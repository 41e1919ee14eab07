package kernel

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
	"os"
	"strconv"

	"github.com/go-zeromq/zmq4"
)

// connectionFile is how Jupyter tells a kernel where to listen.
type connectionFile struct {
	Transport string `json:"transport"`
	IP        string `json:"ip"`
	Scheme    string `json:"signature_scheme"`
	Key       string `json:"key"`
	Shell     int    `json:"shell_port"`
	Control   int    `json:"control_port"`
	Stdin     int    `json:"stdin_port"`
	IOPub     int    `json:"iopub_port"`
	Heartbeat int    `json:"hb_port"`
}

func readConnectionFile(path string) (file connectionFile, err error) {
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &file)
	}
	switch {
	case err != nil:
		return file, fmt.Errorf("not a connection file (%w); let Jupyter start the kernel, through nmrbss lab", err)
	case file.Key == "" || file.Scheme != "hmac-sha256":
		return file, errors.New("the kernel runs only code that is signed with hmac-sha256; remove Session.key and Session.signature_scheme from Jupyter's configuration")
	}
	return file, nil
}

func (f connectionFile) endpoint(port int) string {
	if f.Transport == "ipc" {
		return fmt.Sprintf("ipc://%s-%d", f.IP, port)
	}
	return f.Transport + "://" + net.JoinHostPort(f.IP, strconv.Itoa(port))
}

// connection is the kernel's five sockets.
type connection struct {
	codec
	shell, control, stdin, iopub, heartbeat zmq4.Socket
}

func listen(ctx context.Context, file connectionFile) (*connection, error) {
	var failures []error
	bind := func(socket zmq4.Socket, port int) zmq4.Socket {
		failures = append(failures, socket.Listen(file.endpoint(port)))
		return socket
	}
	c := &connection{
		codec:     codec{key: []byte(file.Key), session: rand.Text()},
		iopub:     bind(zmq4.NewPub(ctx), file.IOPub), // first, so that Jupyter hears what its first request gives
		heartbeat: bind(zmq4.NewRep(ctx), file.Heartbeat),
		stdin:     bind(zmq4.NewRouter(ctx), file.Stdin),
		control:   bind(zmq4.NewRouter(ctx), file.Control),
		shell:     bind(zmq4.NewRouter(ctx), file.Shell),
	}
	if err := errors.Join(failures...); err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *connection) close() {
	for _, socket := range []zmq4.Socket{c.shell, c.control, c.stdin, c.iopub, c.heartbeat} {
		socket.Close()
	}
}

// receive passes on each well-signed request until ctx ends.
func (c *connection) receive(ctx context.Context, socket zmq4.Socket, handle func(request)) {
	for ctx.Err() == nil {
		message, err := socket.Recv()
		if err != nil {
			continue // a client has left
		}
		if r, err := c.decode(message.Frames); err != nil {
			log.Print("nmrbss kernel: ignoring a message: ", err)
		} else {
			handle(r)
		}
	}
}

func (c *connection) echoHeartbeats(ctx context.Context) {
	for ctx.Err() == nil {
		if beat, err := c.heartbeat.Recv(); err == nil {
			_ = c.heartbeat.Send(beat) // a client that has left needs no answer
		}
	}
}

func (c *connection) send(socket zmq4.Socket, route [][]byte, parent request, kind string, content object) {
	frames, err := c.encode(route, parent, kind, content)
	if err == nil {
		err = socket.Send(zmq4.NewMsgFrom(frames...))
	}
	if err != nil {
		log.Printf("nmrbss kernel: cannot send %s: %v", kind, err)
	}
}

// publish tells every client.
func (c *connection) publish(parent request, kind string, content object) {
	c.send(c.iopub, [][]byte{[]byte(kind)}, parent, kind, content)
}
