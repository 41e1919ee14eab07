// Package kernelhelpers shows spectra, results, tables and figures in Jupyter
// notebooks, under GoNB or nmrbss's own runner. Notebooks import it as nb:
//
//	import nb "github.com/nmrbss/nmrbss/kernelhelpers"
//
//	%%
//	nb.Show(bss.Open("runs/*/pdata/1").Unmix())
//
// In a cell that imports it, a long fit shows a progress bar, and a slow fit is
// remembered on disk for later cells. NMRBSS_MEMORY_MB bounds that memory, and 0
// turns it off.
//
// It needs no part of GoNB, and a cell may use GoNB's gonbui beside it. Outside
// a notebook it prints text.
package kernelhelpers
