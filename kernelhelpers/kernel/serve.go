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
	go c.receive(ctx, c.shell, func(r request) {
		if r.kind == "execute_request" {
			k.executor.arrived.Add(1)
		}
		queue <- r
	})
	go c.receive(ctx, c.control, func(r request) { k.handle(c.control, r, k.answer) })
	go c.echoHeartbeats(ctx)
	go watchParent(ctx, shutDown)
	for {
		select {
		case <-ctx.Done():
			return nil
		case r := <-queue:
			k.handle(c.shell, r, func(r request) object { return k.answerInTurn(ctx, r) })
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

// answerInTurn is answer for the shell, whose requests may use the cells' session.
func (k *server) answerInTurn(ctx context.Context, r request) object {
	switch r.kind {
	case "execute_request":
		return k.executor.execute(ctx, r)
	case "complete_request":
		return k.executor.complete(ctx, r)
	case "inspect_request":
		return k.executor.inspect(ctx, r)
	}
	return k.answer(r)
}

// answer returns the reply to a request that needs no session, or nil if it takes none.
func (k *server) answer(r request) object {
	switch r.kind {
	case "kernel_info_request":
		return kernelInfo()
	case "interrupt_request":
		k.executor.interrupt()
		return object{"status": "ok"}
	case "shutdown_request":
		return object{"status": "ok", "restart": r.arguments().Restart}
	case "comm_open": // the kernel knows no target, and the client would wait
		k.publish(r, "comm_close", object{"comm_id": r.arguments().Comm, "data": object{}})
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
	if runtime.GOOS == "windows" { // where an orphan keeps its parent's id, but any process can be waited for
		if parent, err := os.FindProcess(os.Getppid()); err == nil {
			if _, err := parent.Wait(); err == nil {
				shutDown()
			}
		}
		return
	}
	for parent := os.Getppid(); ctx.Err() == nil && os.Getppid() == parent; {
		time.Sleep(time.Second)
	}
	shutDown()
}
