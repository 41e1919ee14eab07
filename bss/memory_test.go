package bss

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nmrbss/nmrbss/bss/internal/memory"
	"github.com/nmrbss/nmrbss/bss/internal/testkit"
)

// withRoom runs a job with only that many bytes to spare.
func withRoom(bytes int64, job func() error) error {
	runtime.GC() // What earlier tests left in pools goes only in a second collection.
	debug.FreeOSMemory()
	var now runtime.MemStats
	runtime.ReadMemStats(&now)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(now.Sys-now.HeapIdle) + bytes))
	return job()
}

func TestJobsTooLargeAreRefused(t *testing.T) {
	const spectra, points, size = 16, 1 << 16, 8 << 20
	folder := t.TempDir()
	in := func(name string) string { return filepath.Join(folder, name) }
	x := testkit.Fill(spectra, points, testkit.Random(1).Float64)
	d := FromMatrix(x, PPMAxis(10, 0, points))
	fids := FromComplexMatrix(mat.NewCDense(1, points, nil), Axis{Values: PPMAxis(0, 1, points).Values, Unit: Seconds})
	err := errors.Join(d.Save(in("x.npy")), d.Save(in("x.nmrbss")), os.WriteFile(in("x.jdx"), []byte(
		"##TITLE=x\n##JCAMP-DX=5\n##XUNITS=PPM\n##FIRSTX=9\n##LASTX=0\n##NPOINTS=2000000\n##XYDATA=(X++(Y..Y))\n9 AT000000\n##END=\n"), 0o600))
	content, _ := os.ReadFile(in("x.npy"))
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	entry, _ := archive.CreateHeader(&zip.FileHeader{Name: "x.npy"})
	_, _ = entry.Write(content)
	err = errors.Join(err, archive.Close(), os.WriteFile(in("x.zip"), packed.Bytes(), 0o600), os.WriteFile(in("x.npz"), packed.Bytes(), 0o600))
	if err != nil {
		t.Fatal(err)
	}
	opens := func(r Reader, names ...string) func() error {
		for i, name := range names {
			names[i] = in(name)
		}
		return func() error { return r.Open(names...).Err() }
	}
	after := func(d *Dataset, step Step) func() error { return func() error { return d.Preprocess(step).Err() } }
	fine := Resample(PPMAxis(10, 0, 2*points))
	for _, c := range []struct {
		name         string
		need, enough float64 // in sizes: too little room, and enough
		job          func() error
	}{
		{"npy", 0.6, 1.5, opens(Reader{}, "x.npy")},
		{"transposed", 1.5, 0, opens(Reader{Columns: true}, "x.npy")},
		{"zip", 0.6, 1.5, opens(Reader{}, "x.zip")},
		{"npz", 1.5, 2.5, opens(Reader{}, "x.npz")},
		{"nmrbss", 0.6, 1.5, opens(Reader{}, "x.nmrbss")},
		{"JCAMP-DX", 3, 7, opens(Reader{}, "x.jdx")},
		{"stack", 3, 4.6, opens(Reader{}, "x.npy", "x.npy")},
		{"ZeroFill", 1.5, 3.5, after(fids, ZeroFill(16))},
		{"Resample", 1.5, 0, after(d, fine)},
		{"Normalize", 0.6, 1.5, after(d, NormalizeMax())},
		{"Unmix", 1.5, 0, func() error { return d.Unmix().Err() }},
	} {
		err := withRoom(int64(c.need*size), c.job)
		if _, ok := errors.AsType[*memory.Shortage](err); !ok || !strings.Contains(fmt.Sprint(err), "GOMEMLIMIT") {
			t.Errorf("%s in %g times the size: got %v", c.name, c.need, err)
		}
		if c.enough > 0 {
			if err := withRoom(int64(c.enough*size), c.job); err != nil {
				t.Errorf("%s in %g times the size: %v", c.name, c.enough, err)
			}
		}
	}
	runtime.KeepAlive([]any{x, d, fids, content, &packed, fine})
}
