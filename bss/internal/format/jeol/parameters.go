package jeol

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/format/parameter"
	"github.com/nmrbss/nmrbss/bss/internal/format/source"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// readParameters returns the texts and numbers among the parameters, which follow a header of their own.
func (h header) readParameters(content []byte) parameter.List {
	const sectionHeader, size = 16, 64
	const text, integer, float = 0, 1, 2
	var order binary.ByteOrder = binary.BigEndian
	if h.LittleEndian {
		order = binary.LittleEndian
	}
	end := min(int64(h.ParameterStart)+int64(h.ParameterLength), int64(len(content)))
	list := parameter.List{}
	for entry := range slices.Chunk(content[min(int64(h.ParameterStart)+sectionHeader, end):end], size) {
		if len(entry) < size {
			break
		}
		name, value := strings.Trim(string(entry[36:]), " \x00"), entry[16:32]
		scale := math.Pow10(int(int16(order.Uint16(entry[4:])))) * prefixFactor(entry[6])
		switch order.Uint32(entry[32:]) {
		case text:
			list.Set(name, strings.Trim(string(value), " \x00"))
		case integer:
			list.Set(name, strconv.Itoa(int(int32(order.Uint32(value)))))
		case float:
			list.Set(name, strconv.FormatFloat(scale*math.Float64frombits(order.Uint64(value)), 'g', -1, 64))
		}
	}
	return list
}

func describe(set *spectrum.Set, p parameter.List) {
	record := spectrum.Record{Scans: p.Int("SCANS")}
	if p.Has("recvr_gain") {
		record.Gain = parameter.Decibels(p.Float("recvr_gain"))
	}
	direct := &set.Axes[len(set.Axes)-1]
	direct.Nucleus = cmp.Or(direct.Nucleus, parameter.Nucleus(p.Text("X_DOMAIN")))
	if direct.Unit == spectrum.Second {
		direct.Carrier, record.GroupDelay = p.Float("X_OFFSET"), groupDelay(p)
		source.Conjugate(set)
	}
	for i := range set.Records {
		set.Records[i] = record
	}
	set.Series.PulseProgram = p.Text("experiment")
}

// groupDelay adds up the stages of the digital filter. A symmetric filter of n
// taps delays by (n−1)/2 of its input points, and each stage then decimates.
// The parameter orders gives the number of stages and then their taps.
func groupDelay(p parameter.List) float64 {
	taps, factors := strings.Fields(p.Text("orders")), strings.Fields(p.Text("factors"))
	if !strings.EqualFold(p.Text("DIGITAL_FILTER"), "true") || len(taps) != len(factors)+1 {
		return 0
	}
	var delay float64
	for i := range factors {
		n, _ := parameter.Number(taps[i+1])
		factor, _ := parameter.Number(factors[i])
		delay = (delay + max(n-1, 0)/2) / max(factor, 1)
	}
	return delay
}
