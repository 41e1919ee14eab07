// Command picture draws the README's figure. Run it from the top of the checkout.
package main

import (
	"log"
	"os"

	"github.com/nmrbss/nmrbss/data"
)

func main() {
	mixtures, truth := data.Terpenes()
	image, err := mixtures.Unmix().Evaluate(truth).Plot().Zoom(0.9, 2.45).WithSize(22, 9).PNG()
	if err == nil {
		err = os.WriteFile("docs/terpenes.png", image, 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}
