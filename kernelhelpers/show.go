package kernelhelpers

import (
	"fmt"
	"os"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// Show displays values in the notebook's cell, in order:
//
//   - a *bss.Dataset as a summary and its spectra;
//   - a *bss.Result as a summary, its sources and their concentrations;
//   - a *bss.Evaluation as a summary and its scores;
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
	if err := failure(value); err != nil {
		return err
	}
	if !wire.InNotebook() {
		for _, part := range parts(value, false) {
			fmt.Println(part.text())
		}
		return nil
	}
	for _, part := range parts(value, true) {
		forms, err := part.forms()
		if err != nil {
			return err
		}
		forms[wire.Text] = part.text()
		if err := wire.Send(wire.Message{Data: forms}); err != nil {
			return err
		}
	}
	return nil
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
