// Package kernelhelpers shows spectra, results, tables and figures in Jupyter
// notebooks, under GoNB or nmrbss's own runner. Notebooks import it as nb:
//
//	import nb "github.com/nmrbss/nmrbss/kernelhelpers"
//
//	%%
//	nb.Show(bss.Open("runs/*/pdata/1").Unmix())
//
// It needs no part of GoNB, and a cell may use GoNB's gonbui beside it. Outside
// a notebook it prints text.
package kernelhelpers
