package progress

import (
	"strings"
	"testing"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// stillBoard returns a board that the test ticks itself.
func stillBoard() (*Board, *[]wire.Message) {
	var sent []wire.Message
	b := &Board{Send: func(m wire.Message) error { sent = append(sent, m); return nil }}
	b.clock.Do(func() {})
	return b, &sent
}

func oneTick(b *Board) {
	b.Follow(bss.JADE, func(func(bss.Iteration)) *bss.Result { b.tick(); return nil })
}

func TestABarAppearsAdvancesAndGoes(t *testing.T) {
	b, sent := stillBoard()
	b.Follow(bss.STALS, func(report func(bss.Iteration)) *bss.Result {
		b.tick()
		b.tick()
		report(bss.Iteration{Number: 3, Limit: 40})
		b.tick()
		return nil
	})
	if len(*sent) != 3 {
		t.Fatalf("sent %v", *sent)
	}
	for i, want := range []string{"<progress></progress> Unmixing by stals", `<progress value="3" max="40"></progress>`, ""} {
		m := (*sent)[i]
		if page := m.Data[wire.HTML].(string); !strings.Contains(page, want) || (want == "") != (page == "") || m.DisplayID != b.id {
			t.Errorf("message %d is %v, want %q", i, m, want)
		}
	}
}

func TestQuickFitsGetABarOnlyOnceTheyAddUp(t *testing.T) {
	b, sent := stillBoard()
	oneTick(b)
	if b.tick(); len(*sent) > 0 {
		t.Fatalf("sent %v", *sent)
	}
	oneTick(b)
	oneTick(b)
	b.MoveDown()
	oneTick(b)
	if m := *sent; len(m) != 6 || !strings.Contains(m[0].Data[wire.Text].(string), "(fit 2)") || m[0].DisplayID != m[2].DisplayID || m[2].DisplayID == m[4].DisplayID {
		t.Errorf("sent %v", m)
	}
}
