package data

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss"
)

// WritePracticeFiles makes a folder of simulated files, as from a spectrometer:
//
//   - runs/mix1 to runs/mix6: Bruker FIDs of four metabolites, water and 0.5 mM of
//     TSP. Their phases differ, their peaks move a little, and mix4 has half the gain;
//   - pure.csv: the spectra of the metabolites and of TSP;
//   - weighed.csv: the concentrations, in mM.
//
// It replaces nothing: a folder that exists is left as it is.
func WritePracticeFiles(folder string) error {
	if _, err := os.Lstat(folder); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	staged, err := os.MkdirTemp(filepath.Dir(filepath.Clean(folder)), ".partial-")
	if err == nil {
		defer os.RemoveAll(staged)
		whole := filepath.Join(staged, "files")
		if err = writePractice(whole); err == nil {
			err = os.Rename(whole, folder)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot make the folder %s: %w; name one in a place that you may write to", folder, err)
	}
	return nil
}

func writePractice(folder string) error {
	fids, truth := practiceExperiment().SimulateFID()
	if err := fids.Err(); err != nil {
		return err
	}
	values := fids.ComplexMatrix().RawCMatrix()
	for n, gain := range []float64{64, 64, 64, 32, 64, 64} {
		run := filepath.Join(folder, "runs", fids.Names()[n])
		if err := writeBrukerFID(run, fids.Axes()[0], values.Data[n*values.Stride:][:values.Cols], gain); err != nil {
			return err
		}
	}
	return errors.Join(
		truth.Sources.Preprocess(bss.Omit("water")).Save(filepath.Join(folder, "pure.csv")),
		truth.Concentrations.Save(filepath.Join(folder, "weighed.csv")))
}

func practiceExperiment() Experiment {
	signal := func(protons, ppm float64, couplings ...float64) Multiplet {
		return Multiplet{PPM: ppm, Nuclei: protons, Couplings: couplings}
	}
	compound := func(name string, signals ...Multiplet) Compound { return Compound{Name: name, Multiplets: signals} }
	return Experiment{
		Compounds: []Compound{
			compound("lactate", signal(3, 1.32, 6.9), signal(1, 4.11, 6.9, 6.9, 6.9)),
			compound("threonine", signal(3, 1.325, 6.6), signal(1, 3.58, 4.9), signal(1, 4.25, 6.6, 6.6, 6.6, 4.9)),
			compound("alanine", signal(3, 1.47, 7.2), signal(1, 3.78, 7.2, 7.2, 7.2)),
			compound("creatine", signal(3, 3.03), signal(2, 3.92)),
			compound("TSP", signal(9, 0)),
			compound("water", Multiplet{PPM: 4.79, Nuclei: 1, Broad: 2}),
		},
		Concentrations: mat.NewDense(6, 6, []float64{
			5, 3, 2, 1, 0.5, 20,
			9.1, 1.2, 3.3, 0.6, 0.5, 26,
			6.4, 4.6, 0.8, 0.9, 0.5, 17,
			2.2, 3.9, 3.6, 0.4, 0.5, 23,
			7.7, 2.1, 1.1, 1.8, 0.5, 30,
			3.5, 5.2, 2.4, 1.5, 0.5, 15,
		}),
		Axis: bss.PPMAxis(6, -1, 16384), SNR: 3000, Phase: 40, Shift: 0.5, Seed: 1,
	}
}

// writeBrukerFID writes an experiment's folder, with little-endian doubles and no digital filter.
func writeBrukerFID(run string, time bss.Axis, points []complex128, gain float64) error {
	amplified := make([]complex128, len(points))
	for i, v := range points {
		amplified[i] = v * complex(gain, 0)
	}
	fid, err := binary.Append(nil, binary.LittleEndian, amplified)
	acqus := fmt.Sprintf(`##TITLE= simulated
##$NUC1= <1H>
##$TD= %d
##$SW_h= %g
##$BF1= %g
##$SFO1= %g
##$O1= %g
##$RG= %g
##$NS= 16
##$AQ_mod= 3
##$DTYPA= 2
##$BYTORDA= 0
##$DIGMOD= 0
##$GRPDLY= 0
##END=
`, 2*len(points), 1/time.Values[1], time.MHz, time.MHz*(1+time.Carrier/1e6), time.MHz*time.Carrier, gain)
	return errors.Join(err, os.MkdirAll(run, 0o777), os.WriteFile(filepath.Join(run, "fid"), fid, 0o666), os.WriteFile(filepath.Join(run, "acqus"), []byte(acqus), 0o666))
}
