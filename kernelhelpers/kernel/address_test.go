//go:build linux

package kernel

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// otherLoopback stands for the address that a configuration would open to the network.
const otherLoopback = "127.0.0.2"

func sparePort(t *testing.T, host string) int {
	listener, err := net.Listen("tcp", host+":0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}

// withLab makes a script the jupyter-lab that the user's lab finds.
func (u user) withLab(script string) user {
	path := filepath.Join(u.dir, "bin", "jupyter-lab")
	put(u.t, path, "#!/bin/sh\n"+script+"\n")
	if err := os.Chmod(path, 0o755); err != nil {
		u.t.Fatal(err)
	}
	for i, setting := range u.env {
		if rest, ok := strings.CutPrefix(setting, "PATH="); ok {
			u.env[i] = "PATH=" + filepath.Dir(path) + ":" + rest
		}
	}
	return u
}

// newUserOf returns a user whose lab starts that Jupyter. It skips the test if there is none on the PATH.
func newUserOf(t *testing.T, jupyter string) user {
	program, err := exec.LookPath(jupyter)
	if err != nil {
		t.Skip(err)
	}
	return newUser(t).withLab("exec '" + program + `' "$@"`)
}

// TestTheConfigurationCannotMoveJupyter runs JupyterLab if it is on the PATH, and
// likewise nbclassic, which has JupyterLab's server and its way with old settings.
func TestTheConfigurationCannotMoveJupyter(t *testing.T) {
	need(t, "jupyter-notebook", "/usr/bin/jupyter-notebook", "--version")
	for _, c := range []struct{ program, file, app string }{
		{"jupyter-notebook", "jupyter", "NotebookApp"},
		{"jupyter-nbclassic", "jupyter", "NotebookApp"},
		{"jupyter-nbclassic", "jupyter_server", "NotebookApp"},
		{"jupyter-lab", "jupyter", "NotebookApp"},
		{"jupyter-lab", "jupyter", "ServerApp"},
		{"jupyter-lab", "jupyter_server", "NotebookApp"},
		{"jupyter-lab", "jupyter_server", "ServerApp"},
		{"jupyter-lab", "jupyter_lab", "LabApp"},
	} {
		t.Run(c.program+" "+c.file+" "+c.app, func(t *testing.T) {
			u := newUserOf(t, c.program)
			port, configured := sparePort(t, loopback), sparePort(t, otherLoopback)
			put(t, u.dir+"/config/"+c.file+"_config.py", fmt.Sprintf("app = c.%s\napp.ip = %q\napp.port = %d\napp.base_url = '/my/lab/'\n", c.app, otherLoopback, configured))
			lab := u.command("nmrbss", "lab", "course", "--builtin", "--no-browser", fmt.Sprint("--port=", port))
			log, logWriter := io.Pipe()
			lab.Stdout, lab.Stderr = logWriter, logWriter
			if err := lab.Start(); err != nil {
				t.Fatal(err)
			}
			go func() { _ = lab.Wait(); logWriter.Close() }()
			var printed string
			for lines := bufio.NewScanner(log); printed == "" && lines.Scan(); {
				t.Log(lines.Text())
				_, printed, _ = strings.Cut(lines.Text(), "Jupyter is at ")
			}
			ended := make(chan struct{})
			go func() { _, _ = io.Copy(io.Discard, log); close(ended) }()
			t.Cleanup(func() { <-ended })
			address, err := url.Parse(printed)
			if err != nil || address.Host != fmt.Sprint(loopback, ":", port) || address.Path != "/my/lab/" {
				t.Fatalf("the address is %q", printed)
			}
			if got, other := status(address.JoinPath("api/contents").String()), status(fmt.Sprintf("http://%s:%d/", otherLoopback, configured)); got != http.StatusOK || other != 0 {
				t.Errorf("the printed address gives status %d, and the configured one %d", got, other)
			}
		})
	}
}

func TestAJupyterThatListensElsewhereIsStopped(t *testing.T) {
	need(t, "jupyter-notebook", "/usr/bin/jupyter-notebook", "--version")
	u := newUser(t).withLab(`mkdir -p "$JUPYTER_RUNTIME_DIR"
echo '{"hostname": "` + otherLoopback + `", "port": 1, "token": "'$JUPYTER_TOKEN'"}' > "$JUPYTER_RUNTIME_DIR/jpserver-1.json"
exec sleep 600`)
	output, err := u.command("nmrbss", "lab", "course", "--builtin", "--no-browser").CombinedOutput()
	if err == nil || !strings.Contains(string(output), "listen on "+otherLoopback) || strings.Contains(string(output), "token=") {
		t.Errorf("got %v:\n%s", err, output)
	}
}
