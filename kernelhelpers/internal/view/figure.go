package view

import (
	"encoding/base64"
	"strings"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// NoScriptEnv names the variable that, set to 1, makes a cell's figures plain pictures.
const NoScriptEnv = "NMRBSS_NO_SCRIPT"

// figurePart is a PNG, which unlike SVG survives in an untrusted notebook. Spectra
// also come as HTML, which shows that PNG until the script that ends it has run.
type figurePart struct {
	*bss.Figure
	noScript bool
}

func (f figurePart) Text() string { return f.String() }

func (f figurePart) Forms() (wire.Bundle, error) {
	if f.noScript {
		image, err := f.PNG()
		return wire.Bundle{wire.PNG: image}, err
	}
	element, zoomable, err := f.HTML()
	if err != nil {
		return nil, err
	}
	// Taking the picture from the element spares drawing it again.
	_, encoded, _ := strings.Cut(element, ";base64,")
	encoded, _, _ = strings.Cut(encoded, `"`)
	image, err := base64.StdEncoding.DecodeString(encoded)
	switch {
	case zoomable:
		return wire.Bundle{wire.PNG: image, wire.HTML: element + "<script>" + bss.FigureScript() + "</script>"}, err
	case strings.HasPrefix(element, "<img"):
		return wire.Bundle{wire.PNG: image}, err
	}
	return wire.Bundle{wire.PNG: image, wire.HTML: element}, err
}

// CutScript returns the HTML of a zoomable figure, of any version, without the
// script that ends it. It reports whether the HTML is such a figure.
func CutScript(html string) (element string, zoomable bool) {
	if !strings.HasPrefix(html, `<div class="nmrbss-figure`) {
		return html, false
	}
	element, _, _ = strings.Cut(html, "<script>")
	return element, true
}
