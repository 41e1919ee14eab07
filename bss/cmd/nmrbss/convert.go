package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nmrbss/nmrbss/bss"
)

const inputHelp = `An INPUT is a CSV or TSV file, a .npy file whose first axis is the mixtures, a
processed Bruker experiment, or a pattern such as 'runs/*/pdata/1'.`

func convertCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "convert INPUT... OUT",
		Short: "Stack spectra into one .csv or .npy file",
		Long: "Stack spectra into one file.\n\n" + inputHelp + `

OUT is .csv or .tsv (ppm, then a column for each spectrum) or .npy (spectra × the
shape of one). It holds the real parts.`,
		Example: "  nmrbss convert 'runs/*/pdata/1' mixtures.csv",
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) < 2 {
				return usageError(command, errors.New("name at least one input and then the file to write"))
			}
			last := len(arguments) - 1
			return convert(command, arguments[:last], arguments[last])
		},
	}
}

func convert(command *cobra.Command, inputs []string, out string) error {
	spectra := bss.Open(inputs...)
	if err := errors.Join(spectra.Err(), command.Context().Err()); err != nil {
		return err
	}
	if err := checkNotInput(out, spectra.Inputs()); err != nil {
		return err
	}
	if err := spectra.Save(out); err != nil {
		return err
	}
	fmt.Fprintf(command.OutOrStdout(), "%s\nWrote %s\n", spectra, out)
	return nil
}
