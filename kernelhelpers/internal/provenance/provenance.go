// Package provenance carries the inputs and settings behind what a cell shows
// to the page that shares it.
package provenance

import (
	"encoding/json"
	"os"
	"slices"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// Env names the variable by which a runner asks for records. Other kernels
// would show each as an empty output.
const Env = "NMRBSS_PROVENANCE"

const mimeType = "application/vnd.nmrbss.provenance"

// Record says how one dataset or result was made.
type Record struct {
	Inputs  []bss.Input
	History []string
}

// Of returns the record of a dataset or a result, and otherwise an empty one.
func Of(value any) Record {
	switch value := value.(type) {
	case *bss.Dataset:
		return Record{value.Inputs(), value.History()}
	case *bss.Result:
		return Record{value.Mixtures().Inputs(), value.History()}
	}
	return Record{}
}

// Send passes the record to a runner that asked for it.
func (r Record) Send() error {
	if os.Getenv(Env) == "" || len(r.History) == 0 {
		return nil
	}
	encoded, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return wire.Send(wire.Message{Data: wire.Bundle{mimeType: encoded}})
}

// From returns the record that a message is, if it is one.
func From(message wire.Message) (r Record, ok bool) {
	encoded, ok := message.Data[mimeType].([]byte)
	return r, ok && json.Unmarshal(encoded, &r) == nil
}

// Log holds records, without those that another repeats or continues.
type Log []Record

// Add enters a record.
func (l *Log) Add(r Record) {
	if !slices.ContainsFunc(*l, r.leadsTo) {
		*l = append(slices.DeleteFunc(*l, func(earlier Record) bool { return earlier.leadsTo(r) }), r)
	}
}

func (r Record) leadsTo(later Record) bool {
	return slices.Equal(r.Inputs, later.Inputs) && slices.Equal(r.History, later.History[:min(len(r.History), len(later.History))])
}

// Inputs returns each input once.
func (l Log) Inputs() (inputs []bss.Input) {
	seen := map[bss.Input]bool{}
	for _, r := range l {
		for _, input := range r.Inputs {
			if !seen[input] {
				seen[input], inputs = true, append(inputs, input)
			}
		}
	}
	return inputs
}
