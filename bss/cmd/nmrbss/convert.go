package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nmrbss/nmrbss/bss"
)

const inputHelp = `An INPUT is a Bruker, Varian or Spinsolve experiment; a JCAMP-DX, JEOL, NMRPipe,
text, .xlsx, .mat or .nmrbss file; a .npy file whose first axis is the mixtures;
a zip of these; or a pattern such as 'runs/*/pdata/1'.`

type convertFlags struct {
	reader      bss.Reader
	decimal     string
	resample    bool
	correctGain bool
}

func convertCommand() *cobra.Command {
	var f convertFlags
	command := &cobra.Command{
		Use:   "convert INPUT... OUT",
		Short: "Stack spectra into one file",
		Long: "Stack spectra into one file.\n\n" + inputHelp + `

OUT is .csv, .tsv or .xlsx (ppm, then a column for each spectrum), .npy (spectra
× the shape of one) or .jdx, which hold the real parts; or .nmrbss, which holds all.

Where a message names a step or a field of bss.Reader, use the flag of that name.`,
		Example: "  nmrbss convert 'runs/*/pdata/1' mixtures.csv\n  nmrbss convert --select X WineData.mat wine.npy",
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) < 2 {
				return usageError(command, errors.New("name at least one input and then the file to write"))
			}
			last := len(arguments) - 1
			return f.convert(command, arguments[:last], arguments[last])
		},
	}
	flags := command.Flags()
	flags.BoolVar(&f.reader.Raw, "raw", false, "read the FID though there is a spectrum")
	flags.BoolVar(&f.reader.Mirror, "mirror", false, "turn a FID the other way")
	flags.StringVar(&f.reader.Select, "select", "", "the variable, sheet, JCAMP-DX block or path within a zip to read")
	flags.BoolVar(&f.reader.Rows, "rows", false, "each row of a table or matrix is a spectrum")
	flags.BoolVar(&f.reader.Columns, "columns", false, "each column is a spectrum")
	flags.StringVar(&f.decimal, "decimal", "", "the decimal mark: . or ,")
	flags.StringVar(&f.reader.Encoding, "encoding", "", "the encoding of text, such as windows-1251")
	flags.BoolVar(&f.resample, "resample", false, "put spectra whose axes differ on one, as bss.Resample does")
	flags.BoolVar(&f.correctGain, "correct-gain", false, "divide by receiver gain × scans, as bss.CorrectGain does")
	return command
}

func (f convertFlags) convert(command *cobra.Command, inputs []string, out string) error {
	if len(f.decimal) > 1 {
		return usageError(command, fmt.Errorf("--decimal is %q; give '.' or ','", f.decimal))
	}
	if f.decimal != "" {
		f.reader.Decimal = rune(f.decimal[0])
	}
	spectra := f.reader.Open(inputs...)
	if f.resample {
		spectra = spectra.Preprocess(bss.Resample())
	}
	if f.correctGain {
		spectra = spectra.Preprocess(bss.CorrectGain())
	}
	if err := errors.Join(spectra.Err(), command.Context().Err()); err != nil {
		return err
	}
	if err := checkNotInput(out, spectra.Inputs()); err != nil {
		return err
	}
	if err := spectra.Save(out); err != nil {
		return err
	}
	fmt.Fprintln(command.OutOrStdout(), spectra)
	if axes := spectra.Axes(); axes[len(axes)-1].Unit == bss.Seconds && spectra.IsComplex() && !strings.EqualFold(filepath.Ext(out), ".nmrbss") {
		fmt.Fprintln(command.OutOrStdout(), "warning: These are FIDs, not spectra. Only a .nmrbss file keeps all that their Fourier transform needs.")
	}
	fmt.Fprintln(command.OutOrStdout(), "Wrote", out)
	return nil
}
