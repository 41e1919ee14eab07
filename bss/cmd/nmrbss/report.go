package main

import (
	"io"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/atomicfile"
	"github.com/nmrbss/nmrbss/kernelhelpers/notebook"
)

// saveReport writes a result as one HTML file. A failure leaves an earlier file as it was.
func saveReport(result *bss.Result, path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return notebook.WriteReport(w, result) })
}
