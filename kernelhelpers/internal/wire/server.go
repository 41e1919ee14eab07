package wire

import (
	"encoding/gob"
	"errors"
	"io"
	"sync"
)

// ignoredRequest stands for the requests of gonbui's widgets.
type ignoredRequest struct{ Address string }

type inputRequest struct{ Prompt string }

// registerRequests must not run in a cell, where gonbui may own these names.
var registerRequests = sync.OnceFunc(func() {
	gob.RegisterName(GobPrefix+"CommValue", CommValue{})
	gob.RegisterName(GobPrefix+"CommSubscription", ignoredRequest{})
	gob.RegisterName(GobPrefix+"InputRequest", inputRequest{})
})

// Serve is the kernel's end of the pipes. It passes each output to display and
// answers handshakes, until the program's stream ends.
func Serve(pipe io.Reader, back io.Writer, display func(Message)) error {
	registerRequests()
	decoder, encoder := gob.NewDecoder(pipe), gob.NewEncoder(back)
	for {
		var message Message
		if err := decoder.Decode(&message); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		value, isValue := message.Data[CommValueType].(CommValue)
		switch {
		case value.Address == SyncAddress:
			if err := encoder.Encode(CommValue{Address: AckAddress, Value: value.Value}); err != nil {
				return err
			}
		case isValue || message.Data[InputType] != nil:
			return errors.New("widgets and input prompts need the GoNB kernel")
		case message.Data[SubscriptionType] == nil:
			display(message)
		}
	}
}
