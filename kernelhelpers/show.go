package kernelhelpers

import (
	"fmt"
	"os"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// Show displays values in the notebook's cell, in order:
//
//   - a *bss.Dataset as a summary and its spectra;
//   - a *bss.Result as a summary, its sources and their concentrations;
//   - a *bss.Evaluation as a summary, its scores, and the estimate over the truth;
//   - a *bss.PCA as a summary and its scree;
//   - a bss.Truth as its spectra and concentrations;
//   - a *bss.Table as a table, of which a long one keeps its first and last rows;
//   - a *bss.Figure as an image;
//   - nil as nothing, so that Show(figure.Save(path)) reports only a failure;
//   - anything else as the text that fmt.Print gives.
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
	if truth, ok := value.(bss.Truth); ok {
		return showTruth(truth)
	}
	if err := failure(value); err != nil {
		return err
	}
	for _, part := range parts(value) {
		if err := display(part); err != nil {
			return err
		}
	}
	return nil
}

func showTruth(truth bss.Truth) (err error) {
	if truth.Sources != nil {
		err = show(truth.Sources)
	}
	if truth.Concentrations != nil && err == nil {
		err = show(truth.Concentrations)
	}
	return err
}

func display(p part) error {
	if !wire.InNotebook() {
		fmt.Println(p.text())
		return nil
	}
	forms, err := p.forms()
	if err != nil {
		return err
	}
	forms[wire.Text] = p.text()
	return wire.Send(wire.Message{Data: forms})
}

func failure(value any) error {
	switch value := value.(type) {
	case error:
		return value
	case interface{ Err() error }:
		return value.Err()
	}
	return nil
}
