package notebook

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/cell"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/provenance"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/view"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// ErrCellFailed marks an error of [Notebook.Run] that the notebook's own outputs show.
var ErrCellFailed = errors.New("a cell failed")

// Run executes the code cells in order and replaces their outputs. As in
// Jupyter, they run in the notebook's folder. The file itself does not change.
//
// Run stops when ctx is cancelled, or with [ErrCellFailed] at the first cell that
// fails. That cell then holds the error, and the later ones hold no output. A
// cell with the tag raises-exception may fail without stopping it.
func (n *Notebook) Run(ctx context.Context) error {
	if err := n.run(ctx); err != nil {
		return fmt.Errorf("%s: %w", n.path, err)
	}
	return nil
}

func (n *Notebook) run(ctx context.Context) error {
	if language := n.file.language(); language != "go" {
		return fmt.Errorf("its cells are in %s, not Go; run it in Jupyter", language)
	}
	session, err := cell.NewSession(filepath.Dir(n.path))
	if err != nil {
		return err
	}
	defer session.Close()
	runnable := n.clearOutputs()
	session.Setenv(provenance.Env, "1")
	if n.NoScript {
		session.Setenv(view.NoScriptEnv, "1")
	}
	outputs := &recorder{displays: map[string]*output{}}
	defer func() {
		n.provenance = outputs.provenance
		for _, c := range runnable {
			c.dropBlankDisplays()
		}
	}()
	for i, c := range runnable {
		number := i + 1
		c.Count, outputs.cell = json.RawMessage(strconv.Itoa(number)), c
		if err := session.Execute(ctx, number, string(c.Source), outputs); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil && c.hasTag("raises-exception") {
			outputs.fail(err)
		} else if err != nil {
			complaint := outputs.complaint()
			outputs.fail(err)
			return fmt.Errorf("%w, at [%d]:\n%s%w", ErrCellFailed, number, complaint, err)
		}
	}
	return nil
}

func (c *cellRecord) hasTag(tag string) bool {
	var metadata struct{ Tags []string }
	_ = json.Unmarshal(c.Metadata, &metadata) // metadata of another shape has no tags
	return slices.Contains(metadata.Tags, tag)
}

// clearOutputs returns the cells that have code to run.
func (n *Notebook) clearOutputs() (runnable []*cellRecord) {
	for _, c := range n.file.Cells {
		if c.Type == codeCell {
			c.Count, c.Outputs = json.RawMessage("null"), []*output{}
			if strings.TrimSpace(string(c.Source)) != "" {
				runnable = append(runnable, c)
			}
		}
	}
	return runnable
}

// dropBlankDisplays removes what a progress bar leaves, so that a notebook's
// outputs do not depend on how long its fits took.
func (c *cellRecord) dropBlankDisplays() {
	recorded, r := slices.Clone(c.Outputs), recorder{cell: c}
	c.Outputs = c.Outputs[:0]
	for _, o := range recorded {
		switch {
		case o.Type == streamOutput:
			r.Print(cell.Stream(o.Stream), string(*o.Text)) // joins the text on either side
		case o.Type != displayOutput || !o.Data.blank():
			r.add(o)
		}
	}
}

func (b bundle) blank() bool {
	for mimeType := range b {
		if b.text(mimeType) != "" {
			return false
		}
	}
	return true
}

// recorder keeps what cells show as their outputs.
type recorder struct {
	cell     *cellRecord
	displays map[string]*output // by display ID, in any cell

	provenance provenance.Log
}

func (r *recorder) add(o *output) { r.cell.Outputs = append(r.cell.Outputs, o) }

// lastText returns the cell's last output if that is text on the stream.
func (r *recorder) lastText(stream cell.Stream) *multiline {
	if n := len(r.cell.Outputs); n > 0 && r.cell.Outputs[n-1].Stream == string(stream) {
		return r.cell.Outputs[n-1].Text
	}
	return nil
}

func (r *recorder) Print(stream cell.Stream, text string) {
	if last := r.lastText(stream); last != nil {
		*last += multiline(text)
		return
	}
	r.add(&output{Type: streamOutput, Stream: string(stream), Text: new(multiline(text))})
}

func (r *recorder) Display(message wire.Message) {
	if record, ok := provenance.From(message); ok {
		r.provenance.Add(record)
		return
	}
	data := encodeBundle(message.Data)
	if earlier, ok := r.displays[message.DisplayID]; ok {
		earlier.Data = data
		return
	}
	o := &output{Type: displayOutput, Data: data, Metadata: emptyObject}
	r.add(o)
	if message.DisplayID != "" {
		r.displays[message.DisplayID] = o
	}
}

func encodeBundle(forms wire.Bundle) bundle {
	data := bundle{}
	for mimeType, form := range forms {
		switch form := form.(type) { // neither kind can fail to encode
		case string:
			data[mimeType], _ = multiline(form).MarshalJSON()
		case []byte:
			data[mimeType], _ = json.Marshal(base64.StdEncoding.EncodeToString(form))
		}
	}
	return data
}

// complaint returns what the cell last wrote to standard error, which says why
// it failed. Of a long text it keeps both ends.
func (r *recorder) complaint() string {
	const kept = 15
	last := r.lastText(cell.Stderr)
	if last == nil {
		return ""
	}
	lines := strings.Split(strings.TrimRight(string(*last), "\n"), "\n")
	if len(lines) > 2*kept {
		lines = append(append(lines[:kept:kept], "…"), lines[len(lines)-kept:]...)
	}
	return strings.Join(lines, "\n") + "\n"
}

func (r *recorder) fail(err error) {
	r.add(&output{Type: errorOutput, ErrorName: new("Error"), ErrorValue: new(err.Error()), Traceback: strings.Split(err.Error(), "\n")})
}
