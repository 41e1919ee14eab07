package notebook_test

import (
	"context"
	"fmt"

	"github.com/nmrbss/nmrbss/kernelhelpers/notebook"
)

func ExampleNotebook_Run() {
	book, err := notebook.Read("testdata/typo.ipynb")
	if err == nil {
		err = book.Run(context.Background())
	}
	fmt.Println(err)
	// Output:
	// testdata/typo.ipynb: a cell failed, at [2]:
	// cell[2]:2:13: undefined: shfit
}
