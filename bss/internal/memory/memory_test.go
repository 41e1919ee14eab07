package memory

import (
	"errors"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

func TestSizesReadNaturally(t *testing.T) {
	for size, want := range map[Bytes]string{Of(1 << 30): "8.59 GB", Of(2000, 24576): "393 MB", 999.7e6: "1 GB", 2.5e6: "2.5 MB", Of(1<<30, 1<<10): "8796 GB"} {
		if size.String() != want {
			t.Errorf("got %v, want %s", size, want)
		}
	}
}

func TestOnlyWhatDoesNotFitIsRefused(t *testing.T) {
	const room = 64 << 20
	runtime.GC()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(int64(readHeap().used) + room))
	held := make([]float64, room/8*3/4)
	err := CheckBeside(Of(len(held)), room/2)
	if short, ok := errors.AsType[*Shortage](err); !ok || short.Need != room*5/4 || short.Available > room*9/8 || !strings.Contains(err.Error(), "GOMEMLIMIT") {
		t.Errorf("beside three quarters of the room, half of it gave %v", err)
	}
	runtime.KeepAlive(held)
	if err := Check(room * 3 / 4); err != nil {
		t.Errorf("garbage counted: %v", err)
	}
}

func TestTheMachineIsALimit(t *testing.T) {
	if len(systemLimits(heap{})) == 0 {
		t.Skip("this system does not tell")
	}
	if err := Check(Of(1<<25, 1<<25)); err == nil {
		t.Error("nine petabytes were granted")
	}
}

func TestGarbageIsCollectedOnlyBeyondAGrowth(t *testing.T) {
	const size = 64 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	runtime.GC()
	before := readHeap().used
	runtime.KeepAlive(make([]byte, size))
	for _, growth := range []Bytes{2 * size, size / 2} {
		if CollectBeyond(growth); (readHeap().used-before > size/2) != (growth > size) {
			t.Errorf("with a limit of %v, the heap has grown by %v", growth, readHeap().used-before)
		}
	}
}
