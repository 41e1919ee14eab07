package bss

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/memory"
	"github.com/nmrbss/nmrbss/bss/internal/process"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Dataset is a stack of named spectra on the same axes, with its history.
type Dataset struct {
	set      *spectrum.Set
	noise    float64 // σ, once measured or declared; otherwise 0
	inputs   []Input
	history  []string
	warnings []string
	err      error
}

// Input identifies a file or folder that a Dataset was read from.
type Input struct {
	Path   string // as it was given
	SHA256 string // of the bytes that were read
}

// FromMatrix copies a matrix with one spectrum in each row. A 2D or higher
// spectrum is a row in row-major order, with its axes given slowest first.
// Without axes, the points are numbered. NaN is a missing point: see [Mask].
func FromMatrix(spectra mat.Matrix, axes ...Axis) *Dataset {
	if isEmpty(spectra) {
		return FailedDataset(errors.New("FromMatrix: the matrix is empty; give one spectrum in each row"))
	}
	rows, points := spectra.Dims()
	if err := memory.Check(memory.Of(rows+1, points)); err != nil {
		return FailedDataset(fmt.Errorf("FromMatrix: %w", err))
	}
	set := &spectrum.Set{Records: spectrum.Numbered("mix", rows), Real: mat.DenseCopyOf(spectra).RawMatrix().Data}
	set.Axes = []spectrum.Axis{spectrum.IndexAxis(points)}
	set.MarkHoles()
	if err := set.Validate(); err != nil {
		return FailedDataset(fmt.Errorf("FromMatrix: %w", err))
	}
	d := &Dataset{set: set, history: []string{fmt.Sprintf("FromMatrix(%d × %d)", rows, points)}}
	if len(axes) == 0 {
		return d
	}
	return d.WithAxes(axes...)
}

// FailedDataset returns a dataset that carries err down the chain. It is for
// packages that make datasets of their own.
func FailedDataset(err error) *Dataset { return &Dataset{err: err} }

// derive returns a copy for a step to alter, with one more line of history.
func (d *Dataset) derive(step string) *Dataset {
	next := *d
	next.history = append(slices.Clip(d.history), step)
	next.warnings = slices.Clip(d.warnings)
	return &next
}

// Err returns the first error of the chain that made the dataset.
func (d *Dataset) Err() error {
	if d == nil || (d.err == nil && d.set == nil) {
		return errors.New("the dataset is empty; make one with bss.Open or bss.FromMatrix")
	}
	return d.err
}

// WithNames returns the dataset with a new name for each spectrum.
func (d *Dataset) WithNames(names ...string) *Dataset {
	if err := d.Err(); err != nil {
		return FailedDataset(err)
	}
	if err := checkNames(names, d.Len(), "spectra"); err != nil {
		return FailedDataset(fmt.Errorf("WithNames: %w", err))
	}
	next, set := *d, *d.set
	set.Records = slices.Clone(set.Records)
	for i, name := range names {
		set.Records[i].Name = name
	}
	next.set = &set
	return &next
}

// WithHistory returns the dataset with other lines for its [Dataset.History].
// Use it after [FromMatrix], so that a shared result says where its spectra came from.
func (d *Dataset) WithHistory(lines ...string) *Dataset {
	if err := d.Err(); err != nil {
		return FailedDataset(err)
	}
	next := *d
	next.history = slices.Clone(lines)
	return &next
}

// WithAxes returns the dataset on other axes, slowest first, with its values as
// they are. Use it on data that came without axes, such as a .npy file.
func (d *Dataset) WithAxes(axes ...Axis) *Dataset {
	if err := d.Err(); err != nil {
		return FailedDataset(err)
	}
	next, set := *d, *d.set
	set.Axes = nil
	for _, axis := range axes {
		if err := axis.validate(); err != nil {
			return FailedDataset(err)
		}
		set.Axes = append(set.Axes, axis.internal())
	}
	if len(axes) == 0 || set.Points() != d.set.Points() {
		return FailedDataset(fmt.Errorf("each spectrum has %d points, but the axes describe %s; give a position for every point",
			d.set.Points(), cmp.Or(set.DescribeAxes(), "none")))
	}
	next.set = &set
	return &next
}

// Len returns the number of spectra.
func (d *Dataset) Len() int {
	if d.Err() != nil {
		return 0
	}
	return d.set.Len()
}

// Names returns the names of the spectra.
func (d *Dataset) Names() []string {
	if d.Err() != nil {
		return nil
	}
	return d.set.Names()
}

// Shape returns the number of points along each axis of one spectrum.
func (d *Dataset) Shape() []int {
	if d.Err() != nil {
		return nil
	}
	return d.set.Shape()
}

// Axes returns a copy of the axes, slowest first: F1 then F2 for a 2D spectrum.
func (d *Dataset) Axes() []Axis {
	if d.Err() != nil {
		return nil
	}
	axes := make([]Axis, len(d.set.Axes))
	for i, axis := range d.set.Axes {
		axes[i] = exportAxis(axis)
	}
	return axes
}

// Matrix returns a copy of the real parts, one spectrum in each row. Missing points are NaN.
func (d *Dataset) Matrix() *mat.Dense {
	if d.Err() != nil {
		return &mat.Dense{}
	}
	return mat.DenseCopyOf(d.set.WithValues(d.set.Real, nil).WithNaN().Matrix())
}

// Noise returns σ, the standard deviation of the noise: the value set by
// [NoiseRegion] or [NoiseLevel], or else a robust estimate from the data.
func (d *Dataset) Noise() float64 {
	if d.Err() != nil {
		return 0
	}
	sigma, _ := d.noiseLevels()
	return sigma
}

// noiseLevels also returns each spectrum's own level, if it has to measure those.
func (d *Dataset) noiseLevels() (sigma float64, levels []float64) {
	if d.noise > 0 {
		return d.noise, nil
	}
	return process.EstimateNoise(d.set)
}

// Inputs returns the files that the spectra were read from.
func (d *Dataset) Inputs() []Input {
	if d.Err() != nil {
		return nil
	}
	return slices.Clone(d.inputs)
}

// History returns the steps that made the dataset, with their parameters.
func (d *Dataset) History() []string {
	if d.Err() != nil {
		return nil
	}
	return slices.Clone(d.history)
}

// Warnings returns what is doubtful about the spectra.
func (d *Dataset) Warnings() []string {
	if d.Err() != nil {
		return nil
	}
	return slices.Clone(d.warnings)
}

// String summarises the dataset: its size and axes, any series, missing points or classes, and its warnings.
func (d *Dataset) String() string {
	if err := d.Err(); err != nil {
		return "error: " + err.Error()
	}
	lines := []string{fmt.Sprintf("%s of %s", count(d.Len(), "spectrum", "spectra"), d.set.DescribeAxes())}
	if variable := d.set.Series.Variable; variable != "" {
		words, settings := wordsFor(variable), settingsOf(d.set)
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("A series in %s, from %.4g to %.4g %s", words.heading, slices.Min(settings), slices.Max(settings), words.unit))+".")
	}
	if d.set.Holes != nil {
		lines = append(lines, describeMissing(d.set)+".")
	}
	if classes := classesOf(d.set); slices.Max(classes) != "" {
		lines = append(lines, describeClasses(classes))
	}
	return strings.Join(append(lines, prefixed("warning: ", d.warnings)...), "\n")
}

// describeClasses counts the members of the first few classes.
func describeClasses(classes []string) string {
	const most = 8
	members := map[string]int{}
	for _, class := range classes {
		members[class]++
	}
	var parts []string
	for i, class := range distinctClasses(classes) {
		if i == most {
			parts = append(parts, fmt.Sprintf("and %d more", len(members)-most))
			break
		}
		parts = append(parts, fmt.Sprintf("%s (%d)", cmp.Or(class, "none"), members[class]))
	}
	return "Classes: " + strings.Join(parts, ", ") + "."
}
