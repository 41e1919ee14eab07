package xlsx

import (
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

// A display is what a cell's style makes of its number. Dates and times are stored as days.
type display uint8

const (
	asNumber display = iota
	asTime
	asDate
)

// calendar has the display of each style, and the day that dates count from.
type calendar struct {
	displays []display
	epoch    time.Time
}

func readDisplays(d *xml.Decoder) ([]display, error) {
	var sheet struct {
		Formats []struct {
			ID   int    `xml:"numFmtId,attr"`
			Code string `xml:"formatCode,attr"`
		} `xml:"numFmts>numFmt"`
		Styles []struct {
			Format int `xml:"numFmtId,attr"`
		} `xml:"cellXfs>xf"`
	}
	if err := d.Decode(&sheet); err != nil {
		return nil, damaged(err)
	}
	own := map[int]display{}
	for _, f := range sheet.Formats {
		own[f.ID] = displayOf(f.Code)
	}
	displays := make([]display, len(sheet.Styles))
	for i, style := range sheet.Styles {
		shown, isOwn := own[style.Format]
		switch id := style.Format; {
		case isOwn:
			displays[i] = shown
		case (id >= 18 && id <= 21) || id == 32 || id == 33 || (id >= 45 && id <= 47):
			displays[i] = asTime
		case (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58): // from 27, those of East Asia
			displays[i] = asDate
		}
	}
	return displays, nil
}

var (
	// literal matches the parts of a format that are no placeholders: texts, colours and locales, but not [h].
	literal = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*[^\]hms][^\]]*\]|am/pm`)
	digits  = regexp.MustCompile(`^[^s]*[0#?]|general`) // a 0 after s is a fraction of a second
)

func displayOf(code string) display {
	switch code = literal.ReplaceAllString(strings.ToLower(code), ""); {
	case digits.MatchString(code):
		return asNumber
	case strings.ContainsAny(code, "yd") || strings.Contains(code, "mmm"):
		return asDate
	case strings.ContainsAny(code, "hs") || strings.Contains(code, "[m"):
		return asTime
	}
	return asNumber
}

// show writes a time as h:mm:ss and a date as ISO 8601 does, to the millisecond.
func (s calendar) show(style int, days float64) (text string, ok bool) {
	const mostDays = 3e6 // beyond the year 9999
	if style < 0 || style >= len(s.displays) || s.displays[style] == asNumber || !(days >= 0 && days < mostDays) {
		return "", false
	}
	milliseconds := int64(math.Round(days * 86400e3))
	moment := time.UnixMilli(s.epoch.UnixMilli() + milliseconds).UTC()
	if s.displays[style] == asTime {
		return fmt.Sprint(milliseconds/3600e3, moment.Format(":04:05.999")), true
	}
	return strings.TrimSuffix(moment.Format(time.DateTime+".999"), " 00:00:00"), true
}

func (b *book) readStyles(links []link, from1904 string) error {
	b.styles.epoch = time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 == "1" || from1904 == "true" {
		b.styles.epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	part, ok := targetOf(links, "styles")
	if !ok || b.parts[partKey(part)] == nil {
		return nil
	}
	return b.parse(part, func(d *xml.Decoder) (err error) {
		b.styles.displays, err = readDisplays(d)
		return err
	})
}
