// Command manual draws the pictures of the pages on preprocessing and decays,
// from simulated data. Run it from the top of the checkout.
package main

import (
	"log"
	"os"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/data"
)

func main() {
	fids, _ := data.TerpeneExperiment().SimulateFID()
	unphased := fids.Preprocess(bss.Select(fids.Names()[0]), bss.ZeroFill(2), bss.FourierTransform(), bss.Phase(60, 0))
	series, _ := data.DOSY()
	for path, figure := range map[string]*bss.Figure{
		"docs/phasing.png": unphased.PlotSteps(bss.AutoPhase(), bss.CorrectBaseline()).Zoom(1.2, 2.3).WithSize(20, 7),
		"docs/dosy.png":    series.Unmix(bss.Decay).PlotDOSY().WithSize(20, 9),
	} {
		image, err := figure.PNG()
		if err == nil {
			err = os.WriteFile(path, image, 0o666)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}
