package bss_test

import (
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func TestDecayDoesNotBlameNegativePeaksForAMissingSource(t *testing.T) {
	series, _ := data.DOSY()
	notes := series.Preprocess(bss.Crop(1.5, 2.3)).Unmix(bss.Decay, bss.Sources(2)).Notes()
	if mentions(notes, "negative peaks") || !mentions(notes, "dip below zero") {
		t.Error(notes)
	}
}
