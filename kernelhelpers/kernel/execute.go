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
		return object{"status": "aborted", "execution_count": e.count}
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
		e.failed = time.Now()
	}
	failure := describe(err)
	out.publish("error", failure)
	failure["status"], failure["execution_count"] = "error", e.count
	return failure
}

func (e *executor) run(ctx context.Context, code string, out cell.Output) (err error) {
	if e.session == nil {
		if e.session, err = cell.NewSession("."); err != nil {
			return err
		}
	}
	return e.session.Execute(ctx, e.count, code, out)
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
