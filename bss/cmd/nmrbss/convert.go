package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nmrbss/nmrbss/bss"
)

func convertCommand() *cobra.Command {
	var input inputFlags
	command := &cobra.Command{
		Use:   "convert INPUT... OUT",
		Short: "Stack spectra into one file",
		Long: `Stack spectra into one file.

OUT is .csv, .tsv or .xlsx (ppm, then a column for each spectrum), .npy (spectra
× the shape of one) or .jdx, which hold the real parts; or .nmrbss, which holds all.

` + inputHelp,
		Example: "  nmrbss convert 'runs/*/pdata/1' mixtures.csv\n  nmrbss convert --select X WineData.mat wine.npy",
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) < 2 {
				return usageError(command, errors.New("name at least one input and then the file to write"))
			}
			last := len(arguments) - 1
			spectra, _, err := input.open(command, arguments[:last])
			if err = cmp.Or(err, command.Context().Err()); err != nil {
				return err
			}
			return convert(command, spectra, arguments[last])
		},
	}
	input.define(command)
	return command
}

func convert(command *cobra.Command, spectra *bss.Dataset, out string) error {
	if err := checkNotInput(out, spectra.Inputs()); err != nil {
		return err
	}
	if err := spectra.Save(out); err != nil {
		return err
	}
	fmt.Fprintln(command.OutOrStdout(), spectra)
	if axes := spectra.Axes(); axes[len(axes)-1].Unit == bss.Seconds && spectra.IsComplex() && !strings.EqualFold(filepath.Ext(out), ".nmrbss") {
		fmt.Fprintln(command.OutOrStdout(), "warning: These are FIDs, not spectra; --process transforms them. Only a .nmrbss file keeps all that their Fourier transform needs.")
	}
	fmt.Fprintln(command.OutOrStdout(), "Wrote", out)
	return nil
}
