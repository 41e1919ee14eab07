package bss

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nmrbss/nmrbss/bss/internal/separate"
	"github.com/nmrbss/nmrbss/bss/internal/spectrum"
)

// Unmix separates the mixtures into sources and their concentrations. With no
// option it uses [Auto] and counts the sources itself.
func (d *Dataset) Unmix(given ...Option) *Result {
	if err := d.Err(); err != nil {
		return failedResult(err)
	}
	p, err := newPlan(given)
	if err != nil {
		return failedResult(fmt.Errorf("Unmix: %w", err))
	}
	if supervise := supervisor.Load(); supervise != nil && p.ctx.Err() == nil {
		return p.supervised(d, *supervise)
	}
	return p.result(d)
}

// plan is a checked call of Unmix.
type plan struct {
	method      Method
	sources     int
	solve       solver
	description string
	ctx         context.Context
	progress    progressOption
}

func newPlan(given []Option) (plan, error) {
	for _, option := range given {
		if option == nil {
			return plan{}, errors.New("an option is nil; leave it out")
		}
		if err := option.validate(); err != nil {
			return plan{}, fmt.Errorf("%s: %w", option, err)
		}
	}
	o := &options{left: slices.Clone(given)}
	p := plan{method: take(o, Auto), ctx: context.Background()}
	if c, ok := remove[contextOption](o); ok {
		p.ctx = c.ctx
	}
	p.progress, _ = remove[progressOption](o)
	sources, _ := takeIfGiven[sourcesOption](o)
	p.sources, p.solve = int(sources), p.method.configure(o)
	if o.err != nil {
		return plan{}, o.err
	}
	if len(o.left) > 0 {
		return plan{}, fmt.Errorf("%s would have no effect on %s with these options; remove it, or see %s",
			o.left[0], p.method, joinMethods(methodsReading(o.left[0])))
	}
	p.description = "Unmix(" + o.String() + ")"
	return p, nil
}

func (p plan) result(d *Dataset) *Result {
	result, err := p.run(d)
	if err != nil {
		return failedResult(fmt.Errorf("Unmix(%s): %w", p.method, err))
	}
	return result
}

func (p plan) run(d *Dataset) (result *Result, err error) {
	defer guard(&err)
	if err := p.ctx.Err(); err != nil {
		return nil, err
	}
	if err := checkSeparable(d.set); err != nil {
		return nil, err
	}
	f := &fit{
		mixtures: d,
		method:   p.method,
		problem:  separate.Problem{X: d.set.Matrix(), Shape: d.set.Shape(), Noise: d.Noise(), Sources: p.sources},
	}
	if p.progress != nil {
		f.problem.Progress = func(now separate.Iteration) { p.progress(Iteration(now)) }
	}
	solution, err := p.solve(p.ctx, f)
	if err != nil {
		return nil, err
	}
	return newResult(f, solution, p.description)
}

// checkSeparable refuses spectra that no method can serve.
func checkSeparable(set *spectrum.Set) error {
	if set.Direct().Unit == spectrum.Second {
		return errors.New("these are FIDs; Fourier transform them first")
	}
	for i, record := range set.Records {
		if row := set.Row(i); slices.ContainsFunc(row, func(v float64) bool { return v != row[0] }) {
			continue
		}
		return fmt.Errorf("%q is constant at %g, so it holds no signal; leave it out", record.Name, floats.Max(set.Row(i)))
	}
	return nil
}
