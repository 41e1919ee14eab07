package main

import "testing"

func TestConvert(t *testing.T) {
	t.Chdir(t.TempDir())
	const second = "2,5;0,1\n1,5;-3\n"
	putFile(t, "m2.csv", second)
	putFile(t, "m10.csv", "2.5\t7\n1.5\t8\n")
	wantStatus(t, "convert m10.csv m2.csv all.csv", 0, "2 spectra of 2 points")
	wantStatus(t, "convert all.csv all.npy", 0, "Wrote all.npy")
	wantStatus(t, "convert all.npy back.csv", 0, "")
	wantStatus(t, "convert m*.csv ./m2.csv", 1, "would be overwritten")
	wantStatus(t, "convert m2.csv out.png", 1, ".csv, .tsv or .npy")
	got := contentsOf(t, ".")
	for name, want := range map[string]string{
		"all.csv":  "ppm,m2,m10\n2.5,0.1,7\n1.5,-3,8\n",
		"back.csv": "index,mix1,mix2\n0,0.1,7\n1,-3,8\n",
		"m2.csv":   second,
	} {
		if got[name] != want {
			t.Errorf("%s holds %q, want %q", name, got[name], want)
		}
	}
}

func TestConvertResamplesOnRequest(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "a.csv", "ppm,a\n4,1\n3,1\n2,1\n1,1\n")
	putFile(t, "b.csv", "ppm,b\n5,2\n4,2\n3,2\n2,2\n")
	wantStatus(t, "convert a.csv b.csv out.csv", 1, "bss.Resample()")
	wantStatus(t, "convert --resample a.csv b.csv out.csv", 0, "3 points from 4 to 2 ppm")
}

func TestConvertPassesOnTheReadersSettings(t *testing.T) {
	t.Chdir(t.TempDir())
	putFile(t, "m.txt", "\t4\t3\n2\t1,500\t6\n1\t7\t8\n")
	wantStatus(t, "convert m.txt out.csv", 1, "Decimal")
	wantStatus(t, "convert --decimal , --rows m.txt out.csv", 0, "2 spectra")
	if got, want := contentsOf(t, ".")["out.csv"], "ppm,2,1\n4,1.5,7\n3,6,8\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
