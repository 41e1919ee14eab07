// Package wire is the display protocol of GoNB v0.11.4.
//
// A cell's program writes one gob stream of [Message] values to the named pipe
// in $GONB_PIPE. The kernel answers on the pipe in $GONB_PIPE_BACK, with a gob
// stream of [CommValue] values.
package wire

// The environment variables that name the pipes.
const (
	PipeEnv     = "GONB_PIPE"
	PipeBackEnv = "GONB_PIPE_BACK"
)

// The MIME types of outputs.
const (
	Text = "text/plain"
	HTML = "text/html"
	PNG  = "image/png"
)

// The MIME types under which a program sends requests instead of outputs.
const (
	CommValueType    = "gonb/comm_value"
	SubscriptionType = "gonb/comm_subscribe"
	InputType        = "gonb/jupyter_input"
)

// The addresses of the handshake by which a program learns that everything it
// has sent is on display.
const (
	SyncAddress = "#gonbui/sync"
	AckAddress  = "#gonbui/sync_ack"
)

// GobPrefix begins the names under which GoNB registers its types with gob.
const GobPrefix = "github.com/janpfeifer/gonb/gonbui/protocol."

// Bundle holds one output in several forms: a string or []byte for each MIME
// type. It must stay a named type. GoNB's own package gonbui describes
// map[string]any on the same stream, and gob refuses to hear of a type twice.
type Bundle map[string]any

// Message is an output or a request.
type Message struct {
	Data      Bundle
	DisplayID string // if set, replaces the outputs sent earlier with this ID
}

// CommValue is a value sent to an address.
type CommValue struct {
	Address string
	Value   any
}
