package xlsx

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/nmrbss/nmrbss/bss/internal/format/grid"
)

const (
	mainSpace = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
	linkTypes = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	partTypes = "application/vnd.openxmlformats-officedocument.spreadsheetml"
	linksOpen = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`

	contentTypes = `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">` +
		`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
		`<Default Extension="xml" ContentType="application/xml"/>` +
		`<Override PartName="/xl/workbook.xml" ContentType="` + partTypes + `.sheet.main+xml"/>` +
		`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + partTypes + `.worksheet+xml"/>` +
		`<Override PartName="/xl/styles.xml" ContentType="` + partTypes + `.styles+xml"/></Types>`
	packageLinks  = linksOpen + `<Relationship Id="rId1" Type="` + linkTypes + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`
	workbookLinks = linksOpen + `<Relationship Id="rId1" Type="` + linkTypes + `/worksheet" Target="worksheets/sheet1.xml"/>` +
		`<Relationship Id="rId2" Type="` + linkTypes + `/styles" Target="styles.xml"/></Relationships>`
	workbookPart = `<workbook ` + mainSpace + ` xmlns:r="` + linkTypes + `"><sheets><sheet name="%s" sheetId="1" r:id="rId1"/></sheets></workbook>`

	// The cell styles are 0 for numbers, textStyle and headingStyle. Their
	// quotePrefix keeps a text from turning into a formula when it is edited.
	styles = `<styleSheet ` + mainSpace + `><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>` +
		`<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
		`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="3">` +
		`<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>` +
		`<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" quotePrefix="1"/>` +
		`<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" quotePrefix="1" applyFont="1"/></cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`
	textStyle, headingStyle = 1, 2

	frozenHeadings = `<sheetViews><sheetView workbookViewId="0">` +
		`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>`
)

// Write writes columns of equal length under their names, as a workbook of one
// sheet. Texts stay texts, whatever they begin with. NaN and ±Inf become texts.
func Write(w io.Writer, title string, columns []grid.Column) error {
	rows := len(columns[0].Texts) + len(columns[0].Numbers)
	if rows >= maxRows || len(columns) > maxColumns {
		return fmt.Errorf("%d rows of %d columns do not fit a worksheet, which has %d of %d; save them as .csv", rows+1, len(columns), maxRows, maxColumns)
	}
	archive := zip.NewWriter(w)
	var out io.Writer
	for _, part := range [][2]string{
		{"[Content_Types].xml", contentTypes},
		{"_rels/.rels", packageLinks},
		{"xl/workbook.xml", fmt.Sprintf(workbookPart, escape(sheetName(title)))},
		{"xl/_rels/workbook.xml.rels", workbookLinks},
		{"xl/styles.xml", styles},
		{"xl/worksheets/sheet1.xml", ""},
	} {
		var err error
		if out, err = archive.Create(part[0]); err != nil {
			return err
		}
		if _, err := io.WriteString(out, xml.Header+part[1]); err != nil {
			return err
		}
	}
	if err := writeSheet(bufio.NewWriter(out), columns, rows); err != nil {
		return err
	}
	return archive.Close()
}

func writeSheet(w *bufio.Writer, columns []grid.Column, rows int) error {
	fmt.Fprintf(w, `<worksheet %s><dimension ref="A1:%s%d"/>%s<cols>`, mainSpace, columnName(len(columns)), rows+1, frozenHeadings)
	letters := make([]string, len(columns))
	for j, column := range columns {
		longest := 0
		for _, text := range append([]string{column.Name}, column.Texts...) {
			longest = max(longest, len(utf16.Encode([]rune(text))))
		}
		if longest > maxText {
			return fmt.Errorf("column %d has a text of %d characters, and a cell holds %d; save the table as .csv", j+1, longest, maxText)
		}
		letters[j] = columnName(j + 1)
		fmt.Fprintf(w, `<col min="%d" max="%[1]d" width="%d" customWidth="1"/>`, j+1, min(max(longest+2, 13), 60))
	}
	fmt.Fprint(w, `</cols><sheetData>`)
	for i := -1; i < rows; i++ {
		line := strconv.Itoa(i + 2)
		fmt.Fprintf(w, `<row r="%s">`, line)
		for j, column := range columns {
			switch place := letters[j] + line; {
			case i < 0:
				writeText(w, place, headingStyle, column.Name)
			case column.Texts != nil:
				writeText(w, place, textStyle, column.Texts[i])
			case math.IsNaN(column.Numbers[i]) || math.IsInf(column.Numbers[i], 0):
				writeText(w, place, textStyle, fmt.Sprint(column.Numbers[i]))
			default:
				fmt.Fprintf(w, `<c r="%s"><v>%s</v></c>`, place, appendNumber(nil, column.Numbers[i]))
			}
		}
		fmt.Fprint(w, `</row>`)
	}
	fmt.Fprint(w, `</sheetData></worksheet>`)
	return w.Flush()
}

func writeText(w io.Writer, place string, style int, text string) {
	fmt.Fprintf(w, `<c r="%s" s="%d" t="inlineStr"><is><t xml:space="preserve">%s</t></is></c>`, place, style, escape(text))
}

// unspellable matches what XML cannot hold, and what would be taken for an escape.
var unspellable = regexp.MustCompile(`_x[0-9A-Fa-f]{4}|[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]`)

func escape(text string) string {
	text = unspellable.ReplaceAllStringFunc(text, func(match string) string {
		runes := []rune(match)
		return fmt.Sprintf("_x%04X_%s", runes[0], string(runes[1:]))
	})
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text))
	return out.String()
}

// sheetName makes a title into a name that Excel takes.
func sheetName(title string) string {
	const longest = 31
	runes := []rune(strings.Map(func(r rune) rune {
		if strings.ContainsRune(`\/?*[]:`, r) || !unicode.IsPrint(r) || r > 0xffff {
			return ' '
		}
		return r
	}, title))
	name := strings.Trim(string(runes[:min(len(runes), longest)]), "' ")
	if name == "" || strings.EqualFold(name, "History") { // Excel keeps that one for itself
		return "Table"
	}
	return name
}
