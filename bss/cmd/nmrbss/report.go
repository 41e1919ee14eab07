package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/bss/internal/atomicfile"
	"github.com/nmrbss/nmrbss/kernelhelpers/notebook"
)

// reportFlags say how the report looks.
type reportFlags struct{ notebook.Report }

func (f *reportFlags) define(command *cobra.Command) {
	command.Flags().StringVar(&f.Title, "title", "", "head the report with `TEXT`")
	command.Flags().BoolVar(&f.NoScript, "no-script", false, "give the report plain pictures, which cannot be zoomed, and no script")
}

func (f *reportFlags) check(command *cobra.Command, withReport bool) error {
	for _, flag := range []string{"title", "no-script"} {
		if command.Flags().Changed(flag) && !withReport {
			return fmt.Errorf("--%s would have no effect without a report; add --report", flag)
		}
	}
	return nil
}

// apply makes any report among the outputs obey the flags.
func (f *reportFlags) apply(result *bss.Result, outputs []output) []output {
	for i := range outputs {
		if outputs[i].name == reportFile {
			outputs[i].save = func(path string) error { return f.save(result, path) }
		}
	}
	return outputs
}

// save writes a result as one HTML file. A failure leaves an earlier file as it was.
func (f *reportFlags) save(result *bss.Result, path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return f.Write(w, result) })
}

// saveReport is save with no flag given.
func saveReport(result *bss.Result, path string) error { return new(reportFlags).save(result, path) }
