package kernelhelpers

import (
	"fmt"
	"os"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/provenance"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/view"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// Show displays values in the notebook's cell, in order:
//
//   - a *bss.Dataset as a summary and its spectra;
//   - a *bss.Result as a summary, its sources, their concentrations ± the 95 %
//     intervals or else their decays, and a line on the residual;
//   - a *bss.Evaluation as a summary, its scores, and the estimate over the truth;
//   - a bss.Truth as its spectra and concentrations;
//   - any other value with Err and String methods, such as a *bss.PCA, as its
//     summary and whatever its Table and Plot methods give, less a long table
//     where there is a figure;
//   - a *bss.Table, a gota DataFrame or a gonum mat.Matrix as a table, of which a
//     long one keeps its first and last rows and counts the others;
//   - a *bss.Figure, a gonum *plot.Plot or an image.Image as an image;
//   - a slice of the library's values, of frames, matrices or plots, item by item;
//   - a []string, such as a result's warnings, as lines;
//   - nil as nothing, so that Show(figure.Save(path)) reports only a failure;
//   - anything else as the text that fmt.Print gives.
//
// Spectra and maps can be zoomed wherever the notebook runs scripts. To show only
// their pictures, set NMRBSS_NO_SCRIPT to 1.
//
// An error, or a value whose Err method returns one, is printed on standard
// error and ends the cell as failed.
//
// Outside a notebook, Show prints text without figures, and never ends the program.
func Show(values ...any) {
	for _, value := range values {
		if err := show(value); err != nil {
			fmt.Fprintln(os.Stderr, "error:", err)
			if wire.InNotebook() {
				os.Exit(1)
			}
		}
	}
}

func show(value any) error {
	parts, err := view.Viewer{Figures: wire.InNotebook(), NoScript: os.Getenv(view.NoScriptEnv) == "1"}.Of(value)
	if err != nil {
		return err
	}
	if !wire.InNotebook() {
		for _, part := range parts {
			fmt.Println(part.Text())
		}
		return nil
	}
	for _, part := range parts {
		if err := display(part); err != nil {
			return err
		}
	}
	bars.MoveDown()
	return provenance.Of(value).Send()
}

func display(part view.Part) error {
	forms, err := part.Forms()
	if err != nil {
		return err
	}
	forms[wire.Text] = part.Text()
	return wire.Send(wire.Message{Data: forms})
}
