package kernel

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/cell"
	"github.com/nmrbss/nmrbss/kernelhelpers/internal/wire"
)

// arguments holds what the kernel reads from the content of any request.
type arguments struct {
	Code        string `json:"code"`
	Silent      bool   `json:"silent"`
	Counted     bool   `json:"store_history"`
	StopOnError bool   `json:"stop_on_error"`
	Cursor      int    `json:"cursor_pos"`
	Restart     bool   `json:"restart"`
	Comm        string `json:"comm_id"`
}

func (r request) arguments() arguments {
	a := arguments{Counted: true, StopOnError: true}
	_ = json.Unmarshal(r.content, &a) // what cannot be read keeps its default
	return a
}

// executor runs cells, one at a time.
type executor struct {
	*connection
	session   *cell.Session // made for the first cell, which can show why that failed
	count     int
	displayed map[string]bool // the display IDs so far
	failed    time.Time       // cells sent before then are not run
	arrived   atomic.Int64    // how many cells have been sent
	stop      atomic.Pointer[context.CancelFunc]
}

func (e *executor) close() {
	if e.session != nil {
		e.session.Close()
	}
}

// interrupt stops the running cell, if there is one.
func (e *executor) interrupt() {
	if stop := e.stop.Load(); stop != nil {
		(*stop)()
	}
}

func (e *executor) execute(ctx context.Context, r request) object {
	if r.received.Before(e.failed) {
		return object{"status": "aborted"} // JupyterLab would show a count, as if the cell had run
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	e.stop.Store(&stop)

	given := r.arguments()
	if given.Counted && !given.Silent {
		e.count++
	}
	out := cellOutput{e, r, given.Silent}
	out.publish("execute_input", object{"code": given.Code, "execution_count": e.count})
	err := e.run(ctx, given.Code, out)
	if err == nil {
		return object{"status": "ok", "execution_count": e.count, "payload": []object{}, "user_expressions": object{}}
	}
	if given.StopOnError && !given.Silent {
		e.awaitQueuedCells()
		e.failed = time.Now()
	}
	failure := describe(err)
	out.publish("error", failure)
	failure["status"], failure["execution_count"] = "error", e.count
	return failure
}

// awaitQueuedCells holds a failure back until no more cells come. Run All sends
// them one by one, and a syntax error is found sooner than the second arrives.
// A client that waits for each reply loses no cell by this.
func (e *executor) awaitQueuedCells() {
	const lull, mostLulls = 400 * time.Millisecond, 25
	for range mostLulls {
		before := e.arrived.Load()
		if time.Sleep(lull); e.arrived.Load() == before {
			return
		}
	}
}

// begin makes the session, unless there is one.
func (e *executor) begin() (err error) {
	if e.session == nil {
		e.session, err = cell.NewSession(".")
	}
	return err
}

func (e *executor) run(ctx context.Context, code string, out cell.Output) error {
	if err := e.begin(); err != nil {
		return err
	}
	return e.session.Execute(ctx, e.count, code, out)
}

func (e *executor) complete(ctx context.Context, r request) object {
	given := r.arguments()
	names, start := []string(nil), given.Cursor
	if e.begin() == nil { // a cell will say why not
		names, start = e.session.Complete(ctx, given.Code, given.Cursor)
	}
	return object{"status": "ok", "matches": append([]string{}, names...), "cursor_start": start, "cursor_end": given.Cursor, "metadata": object{}}
}

func (e *executor) inspect(ctx context.Context, r request) object {
	data, given := object{}, r.arguments()
	if e.begin() == nil {
		if help := e.session.Help(ctx, given.Code, given.Cursor); help != "" {
			data[wire.Text] = help
		}
	}
	return object{"status": "ok", "found": len(data) > 0, "data": data, "metadata": object{}}
}

func describe(err error) object {
	name, text := "Error", err.Error()
	if errors.Is(err, context.Canceled) {
		name, text = "Interrupted", "the cell was interrupted"
	}
	return object{"ename": name, "evalue": text, "traceback": strings.Split(text, "\n")}
}

// cellOutput publishes what a cell shows.
type cellOutput struct {
	executor *executor
	request  request
	silent   bool
}

func (o cellOutput) publish(kind string, content object) {
	if !o.silent {
		o.executor.publish(o.request, kind, content)
	}
}

func (o cellOutput) Print(stream cell.Stream, text string) {
	o.publish("stream", object{"name": stream, "text": text})
}

// Display relies on JSON to put bytes in base64, as Jupyter wants images.
func (o cellOutput) Display(m wire.Message) {
	kind, transient := "display_data", object{}
	if m.DisplayID != "" {
		if o.executor.displayed[m.DisplayID] {
			kind = "update_display_data"
		}
		o.executor.displayed[m.DisplayID], transient["display_id"] = true, m.DisplayID
	}
	if len(m.Data) > 0 {
		o.publish(kind, object{"data": m.Data, "metadata": object{}, "transient": transient})
	}
}
