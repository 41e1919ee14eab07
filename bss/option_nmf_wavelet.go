package bss

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/nmrbss/nmrbss/bss/internal/separate/nmf"
	"github.com/nmrbss/nmrbss/bss/internal/separate/wavelet"
)

// Wavelet is the [Option] that chooses the orthonormal basis of [PALMWavelet] and
// [BCVMFBWavelet]. Its value is the usual name: "haar", "db1" to "db10", or
// "sym1" to "sym10". The default is Symlet(4).
type Wavelet string

// Haar is the shortest wavelet, a step. It suits lines that are a point or two wide.
const Haar Wavelet = "haar"

// Daubechies returns the wavelet of least phase with 1 to 10 vanishing moments.
// More make it smoother and wider.
func Daubechies(moments int) Wavelet { return Wavelet("db" + strconv.Itoa(moments)) }

// Symlet returns the most nearly symmetric wavelet with 1 to 10 vanishing moments.
func Symlet(moments int) Wavelet { return Wavelet("sym" + strconv.Itoa(moments)) }

// String returns the option as it appears in a history.
func (w Wavelet) String() string { return fmt.Sprintf("Wavelet(%q)", string(w)) }

// filter returns nil for an unknown name.
func (w Wavelet) filter() wavelet.Filter {
	if w == Haar {
		w = Daubechies(1)
	}
	for moments := 1; moments <= wavelet.MostMoments; moments++ {
		switch w {
		case Daubechies(moments):
			return wavelet.Daubechies(moments)
		case Symlet(moments):
			return wavelet.Symlet(moments)
		}
	}
	return nil
}

func (w Wavelet) validate() error {
	if w.filter() == nil {
		return fmt.Errorf("there is no such wavelet; choose haar, db1 to db%d, or sym1 to sym%[1]d", wavelet.MostMoments)
	}
	return nil
}

// WaveletLevels sets how often the wavelet transform halves the resolution.
// Without it, levels are added while they make the mixtures clearly sparser.
func WaveletLevels(n int) Option { return waveletLevelsOption(n) }

type waveletLevelsOption int

func (n waveletLevelsOption) String() string { return call("WaveletLevels", float64(n)) }

func (n waveletLevelsOption) validate() error {
	if n < 1 {
		return errors.New("ask for at least one level, or leave the option out to have them chosen")
	}
	return nil
}

func takeBasis(o *options) nmf.Basis {
	filter := take(o, Symlet(4)).filter()
	levels, _ := takeIfGiven[waveletLevelsOption](o)
	return nmf.Basis{Filter: filter, Levels: int(levels)}
}
