// Package spinsolve reads the files of Magritek's Spinsolve and Prospa.
//
// An experiment is a folder with the parameters in acqu.par, the FID in data.1d
// or data.2d, and perhaps a spectrum.1d. A data file is a header of eight
// little-endian words, in some types an axis, and then the rows.
package spinsolve

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/number"
	"github.com/nmrbss/nmrbss/bss/internal/format/parameter"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

const magic = "SORPATAD" // PROS and DATA, as little-endian words

var (
	spectrumFiles = []string{"spectrum_processed.1d", "spectrum.1d"}
	fidFiles      = []string{"data.2d", "data.1d", "fid.1d"}
)

// Recognise reports whether the source is an experiment or a data file.
func Recognise(s *source.Source) bool {
	return bytes.HasPrefix(s.Head, []byte(magic)) || (s.IsDir && s.Has(path.Join(s.Path, "acqu.par")))
}

type header struct {
	Magic         [8]byte
	Version, Type uint32
	Size          [4]int32 // the fastest first
}

type layout struct {
	size, parts int
	hasAxis     bool
}

var layouts = map[uint32]layout{500: {4, 1, false}, 501: {4, 2, false}, 502: {8, 1, false}, 503: {4, 1, true}, 504: {4, 2, true}}

// Read reads a data file or, of a folder, the spectrum if it has one and else the FID.
func Read(s *source.Source) (*spectrum.Set, error) {
	name, err := locate(s)
	if err != nil {
		return nil, err
	}
	set, positions, err := readFile(s, name)
	if err != nil && s.IsDir {
		err = fmt.Errorf("%s: %w", path.Base(name), err)
	}
	if err != nil {
		return nil, err
	}
	p := readParameters(s)
	axis := spectrum.IndexAxis(len(set.Real) / set.Len())
	mhz, width := max(p.Float("b1Freq"), 0), 1000*p.Float("bandwidth")
	isSpectrum := strings.HasPrefix(strings.ToLower(path.Base(name)), "spec") || (positions != nil && positions[0] != 0)
	switch {
	case isSpectrum && positions != nil:
		axis.Values, axis.Unit = positions, spectrum.PPM
		if span := slices.Max(positions) - slices.Min(positions); mhz > 0 && width > 0 && span > 2*width/mhz {
			axis.Unit = spectrum.Hertz
		}
	case isSpectrum:
		s.Warn("It has no axis, so its points are numbered.")
	case width <= 0:
		return nil, errors.New("a FID needs the bandwidth in the acqu.par beside it; copy the whole experiment folder")
	default:
		axis = source.TimeAxis(axis.Len(), 1/width)
		if p.Has("lowestFrequency") && mhz > 0 {
			axis.Carrier = (p.Float("lowestFrequency") + width/2) / mhz
		} else if mhz > 0 {
			s.WarnOfNoCarrier()
		}
		source.Conjugate(set)
	}
	axis.MHz, axis.Nucleus = mhz, parameter.Nucleus(cmp.Or(p.Text("rxChannel"), p.Text("nucleus")))
	set.Axes = []spectrum.Axis{axis}
	describe(set, p)
	return set, nil
}

func locate(s *source.Source) (string, error) {
	names := slices.Concat(spectrumFiles, fidFiles)
	if !s.IsDir {
		if slices.Contains(names, path.Base(s.Path)) {
			s.Label = s.Folder()
		}
		return s.Path, nil
	}
	if s.Raw || s.Has(path.Join(s.Path, "data.2d")) {
		names = fidFiles
	}
	for _, name := range names {
		if s.Has(path.Join(s.Path, name)) {
			return path.Join(s.Path, name), nil
		}
	}
	return "", fmt.Errorf("this Spinsolve experiment has none of %s; name its data file", strings.Join(names, ", "))
}

// readFile returns the rows, without axes, and the positions if the file has them.
func readFile(s *source.Source, name string) (set *spectrum.Set, positions []float64, err error) {
	file, err := s.Open(name)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	var h header
	if binary.Read(file, binary.LittleEndian, &h) != nil || string(h.Magic[:]) != magic {
		return nil, nil, errors.New("its header is damaged; copy the file again")
	}
	l, known := layouts[h.Type]
	if !known {
		return nil, nil, fmt.Errorf("its data type, %d, is unknown; export it as JCAMP-DX", h.Type)
	}
	points := int(h.Size[0])
	count, err := source.Count(int(h.Size[3]), int(h.Size[2]), int(h.Size[1]), points)
	if err != nil {
		return nil, nil, err
	}
	numbers := int64(count) * int64(l.parts)
	if l.hasAxis {
		numbers += int64(points)
	}
	if need := int64(binary.Size(h)) + numbers*int64(l.size); need != file.Size {
		return nil, nil, fmt.Errorf("it has %d bytes, but its header describes %d; copy the file again", file.Size, need)
	}
	set = &spectrum.Set{Real: make([]float64, count)}
	set.Records, err = source.Records(count / points)
	stored := number.Type{Kind: number.Float, Size: l.size}
	if l.hasAxis {
		positions = make([]float64, points)
		err = cmp.Or(err, stored.Read(file, positions))
	}
	if l.parts == 1 {
		return set, positions, cmp.Or(err, stored.Read(file, set.Real))
	}
	set.Imag = make([]float64, count)
	return set, positions, cmp.Or(err, stored.ReadPairs(file, set.Real, set.Imag))
}

// readParameters reads lines of name = value. A d after a number marks double precision.
func readParameters(s *source.Source) parameter.List {
	text, _ := s.Text(path.Join(s.Folder(), "acqu.par")) // a spectrum can do without
	list := parameter.List{}
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		list.Set(name, strings.Trim(strings.TrimSuffix(value, "d"), ` "`))
	}
	return list
}

func describe(set *spectrum.Set, p parameter.List) {
	set.Series.PulseProgram = cmp.Or(p.Text("Protocol"), p.Text("experiment"))
	if set.Len() > 1 && parameter.IsCorrelation(set.Series.PulseProgram) {
		set.Axes, set.Records = []spectrum.Axis{spectrum.IndexAxis(set.Len()), set.Direct()}, set.Records[:1]
	}
	for i := range set.Records {
		set.Records[i].Scans = p.Int("nrScans")
		if p.Has("rxGain") {
			set.Records[i].Gain = parameter.Decibels(p.Float("rxGain"))
		}
	}
}
