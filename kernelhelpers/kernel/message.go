package kernel

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// protocolVersion is that of Jupyter's messaging protocol.
const protocolVersion = "5.3"

// delimiter parts a message's route from its signature and four JSON frames:
// header, parent header, metadata and content.
const delimiter = "<IDS|MSG>"

type header struct {
	ID       string `json:"msg_id"`
	Type     string `json:"msg_type"`
	Session  string `json:"session"`
	Username string `json:"username"`
	Date     string `json:"date"`
	Version  string `json:"version"`
}

// request is a message from Jupyter whose signature is good.
type request struct {
	kind     string
	route    [][]byte
	header   []byte
	content  []byte
	received time.Time
}

// object is the content of a message to Jupyter.
type object map[string]any

// codec signs and checks messages with the key of the connection file.
type codec struct {
	key     []byte
	session string
}

func (c codec) sign(frames [][]byte) []byte {
	mac := hmac.New(sha256.New, c.key)
	for _, frame := range frames {
		mac.Write(frame)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

func (c codec) decode(frames [][]byte) (request, error) {
	at := slices.IndexFunc(frames, func(frame []byte) bool { return string(frame) == delimiter })
	if at < 0 || len(frames) < at+6 {
		return request{}, errors.New("it is incomplete")
	}
	signature, body := frames[at+1], frames[at+2:at+6]
	if !hmac.Equal(signature, c.sign(body)) {
		return request{}, errors.New("its signature is wrong")
	}
	var h header
	if err := json.Unmarshal(body[0], &h); err != nil {
		return request{}, fmt.Errorf("its header is unreadable: %w", err)
	}
	return request{kind: h.Type, route: frames[:at], header: body[0], content: body[3], received: time.Now()}, nil
}

// encode returns the frames of a message that parent gave rise to.
func (c codec) encode(route [][]byte, parent request, kind string, content object) ([][]byte, error) {
	h, headerErr := json.Marshal(header{
		ID: rand.Text(), Type: kind, Session: c.session, Username: "kernel",
		Date: time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"), Version: protocolVersion,
	})
	encoded, contentErr := json.Marshal(content)
	body := [][]byte{h, parent.header, []byte("{}"), encoded}
	return slices.Concat(route, [][]byte{[]byte(delimiter), c.sign(body)}, body), errors.Join(headerErr, contentErr)
}
