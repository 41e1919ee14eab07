// Package progress shows a bar for each running fit, and removes it afterwards.
package progress

import (
	"crypto/rand"
	"fmt"
	"html"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

const (
	patience = 500 * time.Millisecond // of fitting, before a bar appears
	interval = 250 * time.Millisecond
)

// Board is one output that holds the bars of a cell's fits, whether they run
// together or in turn. Fits never wait for it, except to take their bar away.
type Board struct {
	Send func(wire.Message) error

	mutex   sync.Mutex
	id      string
	visible bool
	running []*bar
	begun   int
	busy    time.Duration // roughly how long fits have run, in all
	clock   sync.Once
}

type bar struct {
	method bss.Method
	number int // among the cell's fits
	start  time.Time
	latest atomic.Pointer[bss.Iteration]
}

// Follow runs a fit with a bar.
func (b *Board) Follow(method bss.Method, run func(report func(bss.Iteration)) *bss.Result) *bss.Result {
	b.clock.Do(func() { go b.keepTime() })
	fit := b.add(method)
	defer b.remove(fit)
	return run(func(now bss.Iteration) { fit.latest.Store(&now) })
}

// MoveDown puts later bars below what the cell has shown since the last one.
func (b *Board) MoveDown() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if !b.visible {
		b.id = ""
	}
}

func (b *Board) add(method bss.Method) *bar {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.begun++
	fit := &bar{method: method, number: b.begun, start: time.Now()}
	b.running = append(b.running, fit)
	return fit
}

func (b *Board) remove(fit *bar) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.running = slices.DeleteFunc(b.running, func(other *bar) bool { return other == fit })
	if b.visible && len(b.running) == 0 {
		b.draw()
	}
}

// keepTime runs for the rest of the cell.
func (b *Board) keepTime() {
	for range time.Tick(interval) {
		b.tick()
	}
}

func (b *Board) tick() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if len(b.running) == 0 {
		return
	}
	if b.busy += interval; b.busy >= patience {
		b.draw()
	}
}

func (b *Board) draw() {
	if b.id == "" {
		b.id = "nmrbss-progress-" + rand.Text()
	}
	var texts, bars []string
	for _, fit := range b.running {
		text, element := fit.describe()
		texts, bars = append(texts, text), append(bars, "<div>"+element+" "+html.EscapeString(text)+"</div>")
	}
	b.visible = len(bars) > 0
	// A fit can do without its bar; the next Show reports a broken connection.
	_ = b.Send(wire.Message{DisplayID: b.id, Data: wire.Bundle{wire.Text: strings.Join(texts, "\n"), wire.HTML: strings.Join(bars, "\n")}})
}

// describe speaks of steps, as a method may report iterations or stages. The bar
// of one that reports neither moves to and fro.
func (fit *bar) describe() (text, element string) {
	text, element = "Unmixing by "+fit.method.String(), "<progress></progress>"
	if fit.number > 1 {
		text += fmt.Sprintf(" (fit %d)", fit.number)
	}
	text += ": "
	if now := fit.latest.Load(); now != nil && now.Number <= now.Limit {
		text += fmt.Sprintf("step %d of at most %d, ", now.Number, now.Limit)
		element = fmt.Sprintf(`<progress value="%d" max="%d"></progress>`, now.Number, now.Limit)
	}
	return text + fmt.Sprintf("%.0f s", time.Since(fit.start).Seconds()), element
}
