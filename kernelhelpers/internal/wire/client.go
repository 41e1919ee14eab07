package wire

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"
)

// The kernel knows requests by their gob names, and gob panics if a program
// registers a name twice, as it would in a cell that also imports gonbui. So
// ours are registered under a stand-in of equal length, which is exchanged for
// the real name in the encoded bytes.
var standIn = strings.Repeat("~", len(GobPrefix))

type syncRequest CommValue

type subscription struct {
	Address     string
	Unsubscribe bool
	Padding     []byte // unknown to the kernel, which skips it
}

// pipeCapacity is at least what a pipe and its reader's buffer hold together.
var pipeCapacity = 18 * os.Getpagesize()

// client is the program's end of the pipes. They stay open until it exits,
// because the kernel stops listening once they close.
type client struct {
	mutex   sync.Mutex
	pipe    *os.File
	encoded bytes.Buffer
	encoder *gob.Encoder
	answers *gob.Decoder // nil if gonbui may be reading them
	syncs   int
	asked   time.Time
}

var connect = sync.OnceValues(func() (*client, error) {
	gob.RegisterName(standIn+"CommValue", syncRequest{})
	gob.RegisterName(standIn+"CommSubscription", subscription{})
	pipe, err := os.OpenFile(os.Getenv(PipeEnv), os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	c := &client{pipe: pipe}
	c.encoder = gob.NewEncoder(&c.encoded)
	if path := os.Getenv(PipeBackEnv); path != "" && !linksGoNB() {
		back, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		c.answers = gob.NewDecoder(c.follow(back))
	}
	return c, nil
})

// follow waits for answers in a plain file, which stands in for a named pipe
// where the system has none. It gives up on a kernel that has gone.
func (c *client) follow(back *os.File) io.Reader {
	if info, err := back.Stat(); err != nil || !info.Mode().IsRegular() {
		return back
	}
	return Follower{back, func() bool { return time.Since(c.asked) > time.Minute }}
}

func linksGoNB() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.ContainsFunc(info.Deps, func(m *debug.Module) bool { return strings.HasPrefix(GobPrefix, m.Path+"/") })
}

var ownsPipe = claimPipe()

// claimPipe marks the pipe as taken for the programs that this one starts, which
// inherit its name. A second gob stream would corrupt the first.
func claimPipe() bool {
	const takenEnv = "NMRBSS_PIPE_TAKEN"
	pipe := os.Getenv(PipeEnv)
	return pipe != "" && pipe != os.Getenv(takenEnv) && os.Setenv(takenEnv, pipe) == nil
}

// InNotebook reports whether the program is a notebook's cell.
func InNotebook() bool { return ownsPipe }

// Send displays an output, and returns once the kernel has taken it. Without
// that wait, a program could exit before a large image has reached its cell.
func Send(output Message) error {
	c, err := connect()
	if err == nil {
		err = c.send(output)
	}
	if err != nil {
		return fmt.Errorf("cannot reach the notebook: %w; restart the kernel", err)
	}
	return nil
}

func (c *client) send(output Message) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err := c.encoder.Encode(output); err != nil {
		return err
	}
	if _, err := c.encoded.WriteTo(c.pipe); err != nil {
		return err
	}
	if c.answers == nil {
		// A gob stream cannot have two readers, so there is no handshake beside
		// gonbui. Instead send an idle request that is too big for the pipe:
		// the write ends only after the kernel has moved past the output.
		return c.request(SubscriptionType, subscription{Address: "#nmrbss/flush", Unsubscribe: true, Padding: make([]byte, pipeCapacity)})
	}
	return c.handshake()
}

func (c *client) handshake() error {
	c.syncs, c.asked = c.syncs+1, time.Now()
	if err := c.request(CommValueType, syncRequest{Address: SyncAddress, Value: c.syncs}); err != nil {
		return err
	}
	for {
		var answer CommValue
		if err := c.answers.Decode(&answer); err != nil {
			return err
		}
		if answer.Address == AckAddress && answer.Value == c.syncs {
			return nil
		}
	}
}

func (c *client) request(mimeType string, content any) error {
	defer c.encoded.Reset()
	if err := c.encoder.Encode(Message{Data: Bundle{mimeType: content}}); err != nil {
		return err
	}
	_, err := c.pipe.Write(bytes.Replace(c.encoded.Bytes(), []byte(standIn), []byte(GobPrefix), 1))
	return err
}
