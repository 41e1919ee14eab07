package kernel

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/go-zeromq/zmq4"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/library"
)

// Serve is the built-in kernel. It listens where Jupyter's connection file says
// and runs cells in the working folder, until Jupyter shuts it down or is gone,
// or ctx ends. It ignores every message that is not signed with the file's key.
func Serve(ctx context.Context, connectionFile string) error {
	file, err := readConnectionFile(connectionFile)
	if err != nil {
		return fmt.Errorf("%s: %w", connectionFile, err)
	}
	// The sockets outlive ctx, to carry the replies of a cell that it stops.
	socketLife, endSockets := context.WithCancel(context.WithoutCancel(ctx))
	defer endSockets()
	c, err := listen(socketLife, file)
	if err != nil {
		return fmt.Errorf("%s: %w", connectionFile, err)
	}
	defer c.close()
	ctx, shutDown := context.WithCancel(ctx)
	defer shutDown()
	k := &server{connection: c, shutDown: shutDown, executor: executor{connection: c, displayed: map[string]bool{}}}
	defer k.executor.close()

	// Requests are read at once, so that those behind a failing cell are known.
	queue := make(chan request, 4096)
	go c.receive(ctx, c.shell, func(r request) { queue <- r })
	go c.receive(ctx, c.control, func(r request) { k.handle(c.control, r, k.answer) })
	go c.echoHeartbeats(ctx)
	go watchParent(ctx, shutDown)
	for {
		select {
		case <-ctx.Done():
			return nil
		case r := <-queue:
			if r.kind == "execute_request" {
				k.handle(c.shell, r, func(r request) object { return k.executor.execute(ctx, r) })
			} else {
				k.handle(c.shell, r, k.answer)
			}
		}
	}
}

type server struct {
	*connection
	executor executor
	shutDown func()
}

// handle replies to a request between the busy and idle that clients wait for.
func (k *server) handle(socket zmq4.Socket, r request, answer func(request) object) {
	k.publish(r, "status", object{"execution_state": "busy"})
	if reply := answer(r); reply != nil {
		k.send(socket, r.route, r, strings.TrimSuffix(r.kind, "_request")+"_reply", reply)
	}
	k.publish(r, "status", object{"execution_state": "idle"})
	if r.kind == "shutdown_request" {
		k.shutDown()
	}
}

// answer returns the reply to any request but that to execute, or nil if it takes none.
func (k *server) answer(r request) object {
	switch r.kind {
	case "kernel_info_request":
		return kernelInfo()
	case "interrupt_request":
		k.executor.interrupt()
		return object{"status": "ok"}
	case "shutdown_request":
		return object{"status": "ok", "restart": r.arguments().Restart}
	case "complete_request":
		at := r.arguments().Cursor
		return object{"status": "ok", "matches": []string{}, "cursor_start": at, "cursor_end": at, "metadata": object{}}
	case "inspect_request":
		return object{"status": "ok", "found": false, "data": object{}, "metadata": object{}}
	case "is_complete_request":
		return object{"status": "unknown"}
	case "history_request":
		return object{"status": "ok", "history": []string{}}
	case "comm_info_request":
		return object{"status": "ok", "comms": object{}}
	}
	return nil
}

func kernelInfo() object {
	version, _ := library.Version() // the first cell reports a fault in the library
	return object{
		"status":                 "ok",
		"protocol_version":       protocolVersion,
		"implementation":         "nmrbss",
		"implementation_version": version,
		"banner":                 "The built-in Go kernel of nmrbss " + version,
		"help_links":             []object{},
		"language_info":          object{"name": "go", "version": runtime.Version(), "mimetype": "text/x-go", "file_extension": ".go"},
	}
}

// watchParent ends a kernel whose Jupyter was killed.
func watchParent(ctx context.Context, shutDown func()) {
	if os.Getenv("JPY_PARENT_PID") == "" {
		return
	}
	for parent := os.Getppid(); ctx.Err() == nil && os.Getppid() == parent; {
		time.Sleep(time.Second)
	}
	shutDown()
}
