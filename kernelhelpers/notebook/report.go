package notebook

import (
	"cmp"
	"fmt"
	"html/template"
	"io"

	"github.com/nmrbss/nmrbss/bss"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/markdown"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/provenance"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/view"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

const reportModel = `Each mixture is taken to be a weighted sum of the same pure spectra:

$$X \approx A \, S$$

A row of $X$ is a mixture, a row of $S$ is a source, and $A$ holds the concentrations.`

// Report holds the settings of a report. Its zero value is ready to use.
type Report struct {
	Title string // "Separation report" if empty
}

// WriteReport is [Report.Write] with the default settings.
func WriteReport(w io.Writer, result *bss.Result) error { return Report{}.Write(w, result) }

// Write writes a separation as a page like that of [Notebook.WriteHTML]:
// its summary and warnings, figures and whole tables, and the version, the
// inputs' hashes and every setting.
func (settings Report) Write(w io.Writer, result *bss.Result) error {
	if err := result.Err(); err != nil {
		return err
	}
	r := report{page: page{Title: cmp.Or(settings.Title, "Separation report")}}
	r.Cells = []pageCell{{Blocks: []block{{HTML: template.HTML("<h1>" + template.HTMLEscapeString(r.Title) + "</h1>")}}}}
	r.Provenance.Add(provenance.Of(result))
	r.section(reportModel, view.Summary(result.String()))
	r.section("## Sources", figure(result.Plot()))
	r.section("## Concentrations", table(result.Concentrations()), figure(result.PlotConcentrations()))
	r.section("## Uncertainty", table(result.Intervals()))
	r.section("## Residual", table(result.Misfit()), figure(result.PlotResidual()))
	r.section("## Shifts and line widths", figure(result.PlotShifts()), table(result.LineWidths()))
	r.section("## Decays", table(result.Decays()), figure(result.PlotDecays()), figure(result.PlotDOSY()))
	r.section("## Geometry of the mixtures", figure(result.PlotClustering()), figure(result.PlotCone()))
	r.section("## Mixtures", view.Summary(result.Mixtures().String()), figure(result.Mixtures().Plot()))
	if result.Iterations() > 1 {
		r.section("## Convergence", figure(result.PlotConvergence()))
	}
	if r.err != nil {
		return fmt.Errorf("cannot make the report: %w", r.err)
	}
	return r.write(w)
}

type report struct {
	page
	err error
}

// figure and table return nil for what this kind of result does not have.
func figure(f *bss.Figure) view.Part {
	if f.Err() != nil {
		return nil
	}
	return view.Figure(f)
}

func table(t *bss.Table) view.Part {
	if t.Err() != nil {
		return nil
	}
	return view.WholeTable(t)
}

// section adds prose and the parts that there are, unless there are none.
func (r *report) section(prose string, parts ...view.Part) {
	heading, err := markdown.HTML(prose, func(address string) string { return address })
	r.note(err)
	blocks := []block{{HTML: template.HTML(heading)}}
	for _, part := range parts {
		if part == nil {
			continue
		}
		forms, err := part.Forms()
		r.note(err)
		data := encodeBundle(forms)
		blocks = append(blocks, block{HTML: template.HTML(data.text(wire.HTML)), Image: template.URL(data.imageURL()), Text: part.Text()})
	}
	if len(blocks) > 1 {
		r.Cells = append(r.Cells, pageCell{Blocks: blocks})
	}
}

func (r *report) note(err error) {
	if r.err == nil {
		r.err = err
	}
}
