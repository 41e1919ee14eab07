package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"
)

// serverInfo is what a running Jupyter says of itself, in a file of its runtime folder.
type serverInfo struct {
	Hostname string `json:"hostname"`
	Port     int    `json:"port"`
	Token    string `json:"token"`
	BaseURL  string `json:"base_url"`
	Secure   bool   `json:"secure"`
}

func (s serverInfo) host() string { return net.JoinHostPort(s.Hostname, strconv.Itoa(s.Port)) }

func (s serverInfo) address() string {
	address := url.URL{Scheme: "http", Host: s.host(), Path: s.BaseURL, RawQuery: "token=" + s.Token}
	if s.Secure {
		address.Scheme = "https"
	}
	return address.String()
}

// announce prints the address once Jupyter runs, since its configuration can add
// a base_url. It fails if Jupyter listens anywhere else than it was asked to.
func (l Lab) announce(ctx context.Context, asked serverInfo) error {
	const patience = 2 * time.Minute // for a Jupyter that keeps its files elsewhere
	dir := os.Getenv("JUPYTER_RUNTIME_DIR")
	if dir == "" {
		data, _, _ := jupyterDataDirs(ctx) // register has reported any failure
		dir = filepath.Join(data, "runtime")
	}
	found, ok := asked, false
	for deadline := time.Now().Add(patience); !ok && time.Now().Before(deadline); {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(100 * time.Millisecond):
			found, ok = findServer(dir, asked)
		}
	}
	if found.host() != asked.host() {
		return fmt.Errorf("Jupyter was stopped, as its configuration made it listen on %s and not on %s; remove ip and port from the files that `jupyter --paths` lists", found.host(), asked.host())
	}
	awaitListener(ctx, asked.host())
	l.say("Jupyter is at %s\nPress Ctrl-C to stop it.", found.address())
	return nil
}

// awaitListener waits a few seconds at most for a host to take connections. Jupyter writes its file a moment before it does.
func awaitListener(ctx context.Context, host string) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	for dialer := (net.Dialer{}); ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		if connection, err := dialer.DialContext(ctx, "tcp", host); err == nil {
			_ = connection.Close()
			return
		}
	}
}

// findServer returns the server that has the token, or else the one that was asked for.
func findServer(dir string, asked serverInfo) (serverInfo, bool) {
	entries, _ := os.ReadDir(dir) // Jupyter has yet to make it
	for _, entry := range entries {
		if !strings.Contains(entry.Name(), "server-") || filepath.Ext(entry.Name()) != ".json" {
			continue
		}
		var info serverInfo
		if content, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil && json.Unmarshal(content, &info) == nil && info.Token == asked.Token {
			return info, true
		}
	}
	return asked, false
}

// sharedLog lets Jupyter and the lab write in turn.
type sharedLog struct {
	mutex sync.Mutex
	to    io.Writer
}

func (l *sharedLog) Write(p []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.to.Write(p)
}
