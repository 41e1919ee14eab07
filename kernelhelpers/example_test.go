package kernelhelpers_test

import (
	"github.com/nmrbss/nmrbss/bss"
	nb "github.com/nmrbss/nmrbss/kernelhelpers"
)

// Outside a notebook, Show prints text.
func ExampleShow() {
	nb.Show(bss.NewTable("Stock solutions", bss.TextColumn("compound", "limonene", "nerol"), bss.FloatColumn("mM", 23.3, 26)))
	// Output:
	// Stock solutions
	// compound    mM
	// limonene  23.3
	// nerol       26
}
