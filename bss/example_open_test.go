package bss_test

import (
	"fmt"
	"os"

	"github.com/nmrbss/nmrbss/bss"
)

func ExampleOpen() {
	mixtures := bss.Open("testdata/open/mix*.csv")
	fmt.Println(mixtures)
	fmt.Println(mixtures.Table())
	// Output:
	// 2 spectra of 3 points from 7.3 to 7.1 ppm
	// Spectra
	// ppm  mix2  mix10
	// 7.3   0.5      1
	// 7.2    12   30.5
	// 7.1  0.25      2
}

func ExampleOpenTable() {
	weighed := bss.OpenTable("testdata/open/weighed.csv") // semicolons and decimal commas
	if err := weighed.WriteCSV(os.Stdout); err != nil {
		fmt.Println(err)
	}
	// Output:
	// mixture,limonene,nerol
	// 007,23.3,26
	// 008,17.1,11.93
}
