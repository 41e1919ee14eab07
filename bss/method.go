package bss

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
)

// Method is the [Option] that chooses how to separate. Its value is the name
// that the command's --method flag takes.
type Method string

// A methodEntry is one line in the table of methods.
type methodEntry struct {
	method Method
	// configure takes the options that the method reads, and does no other work.
	configure func(*options) solver
}

// A solver runs a configured method.
type solver func(context.Context, *fit) (separate.Solution, error)

// methodTable joins the tables of the families, each in its own method_*.go.
func methodTable() []methodEntry {
	return slices.Concat(blindMethods(), nmfMethods(), geometricMethods(), decayMethods())
}

// Methods lists every method.
func Methods() []Method {
	var methods []Method
	for _, entry := range methodTable() {
		methods = append(methods, entry.method)
	}
	return methods
}

// String returns the method's name.
func (m Method) String() string { return string(m) }

func (m Method) validate() error {
	if !slices.Contains(Methods(), m) {
		return fmt.Errorf("there is no such method; choose one of %s", joinMethods(Methods()))
	}
	return nil
}

func (m Method) configure(o *options) solver {
	return methodTable()[slices.Index(Methods(), m)].configure(o)
}

// methodsReading lists the methods that an option has an effect on.
func methodsReading(option Option) []Method {
	return slices.DeleteFunc(Methods(), func(m Method) bool {
		o := options{left: []Option{option}}
		m.configure(&o)
		return len(o.left) > 0
	})
}

func joinMethods(methods []Method) string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = string(m)
	}
	return strings.Join(names, ", ")
}
