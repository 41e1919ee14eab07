package kernelhelpers

import (
	"fmt"
	"os"
	"sync"
	"time"

	"gonum.org/v1/plot"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/memory"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/progress"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/provenance"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// slowFit is the time above which reading a fit back beats doing it again.
const slowFit = 50 * time.Millisecond

var bars = &progress.Board{Send: wire.Send}

var fits = sync.OnceValue(func() *memory.Store {
	store, err := memory.Open()
	if err != nil {
		fmt.Fprintln(os.Stderr, "Fits are not remembered between cells:", err)
	}
	return store
})

// This runs before the initialisers of a cell's variables, where most fits are.
func init() {
	if wire.InNotebook() {
		plot.DefaultFont.Variant = "Sans" // so that the user's own plots match the library's
		bss.Supervise(supervise)
	}
}

func supervise(call bss.UnmixCall) *bss.Result {
	record := provenance.Of(call.Mixtures)
	record.History = append(record.History, call.Description)
	_ = record.Send() // the next Show reports a broken connection

	if result := fits().Recall(call.Key); result != nil {
		return result
	}
	start := time.Now()
	result := bars.Follow(call.Method, call.Run)
	if time.Since(start) >= slowFit {
		fits().Keep(call.Key, result)
	}
	return result
}
