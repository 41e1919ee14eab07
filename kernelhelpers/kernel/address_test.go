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

// TestTheConfigurationCannotMoveJupyter runs nbclassic too, if it is installed: it has JupyterLab's server and its way with old settings.
func TestTheConfigurationCannotMoveJupyter(t *testing.T) {
	need(t, "jupyter-notebook", "/usr/bin/jupyter-notebook", "--version")
	for _, c := range [][2]string{{"jupyter-notebook", "jupyter"}, {"jupyter-nbclassic", "jupyter"}, {"jupyter-nbclassic", "jupyter_server"}} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			program, err := exec.LookPath(c[0])
			if err != nil {
				t.Skip(err)
			}
			u := newUser(t).withLab("exec " + program + ` "$@"`)
			port, configured := sparePort(t, loopback), sparePort(t, otherLoopback)
			put(t, u.dir+"/config/"+c[1]+"_config.py", fmt.Sprintf("c.NotebookApp.ip = %q\nc.NotebookApp.port = %d\nc.NotebookApp.base_url = '/my/lab/'\n", otherLoopback, configured))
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
