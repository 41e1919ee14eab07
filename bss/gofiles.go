package bss

import (
	"embed"
	"io/fs"
)

//go:embed [a-z]*.go internal
var goFiles embed.FS

// GoFiles returns the package's own source code, from which the nmrbss command
// compiles notebook cells. A program that does not call it does not carry it.
func GoFiles() fs.FS { return goFiles }
