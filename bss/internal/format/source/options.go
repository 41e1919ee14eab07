package source

import "golang.org/x/text/encoding"

// Options settle what a file leaves open. The zero value leaves it to the readers.
// Messages name them as the fields of bss.Reader.
type Options struct {
	Raw           bool              // the FID, though there is a spectrum too
	Mirror        bool              // the FID turns the other way than its format suggests
	Select        string            // the variable, sheet, block or path in an archive
	Rows, Columns bool              // which of them holds a spectrum
	Decimal       rune              // '.', ',' or 0
	Encoding      encoding.Encoding // of text without a byte-order mark
}
