package bss

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/process"
)

// CorrectBaseline subtracts a smooth curve through the stretches that hold no
// signal, along the directly detected axis. Peaks may have either sign. The
// curve follows rolls longer than a sixth of the axis; [CorrectBaselineOver]
// sets that length.
func CorrectBaseline() Step {
	return Step{description: call("CorrectBaseline"), apply: func(d *Dataset) error {
		positions := d.set.Direct().Values
		return d.removeBaseline((floats.Max(positions) - floats.Min(positions)) / 6)
	}}
}

// CorrectBaselineOver is [CorrectBaseline] with a curve that follows rolls longer
// than the given ppm. A shorter length takes more of the broad peaks with it.
func CorrectBaselineOver(length float64) Step {
	return Step{description: call("CorrectBaselineOver", length), apply: func(d *Dataset) error {
		if !(length > 0) || !isFinite(length) {
			return errors.New("give a length in ppm above zero, well beyond the width of the broadest peak")
		}
		if err := needPPM(d.set.Direct()); err != nil {
			return err
		}
		return d.removeBaseline(length)
	}}
}

func (d *Dataset) removeBaseline(length float64) error {
	const fewest = 32
	axis := d.set.Direct()
	switch {
	case isTime(axis):
		return errStillFIDs
	case axis.Len() < fewest:
		return fmt.Errorf("%s are too few to tell a baseline from peaks; correct it before cropping or bucketing", axis)
	}
	if err := needOrder(axis); err != nil {
		return err
	}
	d.set = process.RemoveBaseline(d.set, length)
	return nil
}
