package kernel

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"github.com/nmrbss/nmrbss/kernelhelpers/internal/library"
)

// Lab describes a Jupyter in whose notebooks nmrbss imports with no set-up.
type Lab struct {
	Dir string // the folder to open

	// Command starts the built-in kernel: a program that calls [Serve] with the
	// argument that follows these.
	Command []string

	Builtin   bool      // use the built-in kernel even if GoNB is installed
	NoBrowser bool      // only print the address
	Port      int       // if 0, then 8888 or any free one
	Log       io.Writer // receives what is done, and Jupyter's log; may be nil
}

// Register makes the kernel known to Jupyter, for use from an editor or
// nbconvert. It is GoNB if that is installed, and otherwise the built-in one.
// A GoNB that the user has registered is left as it is.
func (l Lab) Register(ctx context.Context) error {
	_, err := l.register(ctx)
	return err
}

// Open registers the kernel and runs JupyterLab, or else Jupyter Notebook,
// until ctx ends or the user quits it. Whatever Jupyter's own configuration
// says, it listens on loopback only, at the port that is printed, and asks for a token.
func (l Lab) Open(ctx context.Context) error {
	program, err := findJupyter("jupyter-lab", "jupyter-notebook", "jupyter-nbclassic")
	if err != nil {
		return err
	}
	port, err := freePort(l.Port)
	if err != nil {
		return err
	}
	dataDir, err := l.register(ctx)
	if err != nil {
		return err
	}
	token := rand.Text()
	configDir, err := writeConfig(token, port)
	defer os.RemoveAll(configDir)
	if err != nil {
		return fmt.Errorf("cannot write Jupyter's settings: %w; set TMPDIR to a writable folder", err)
	}
	if _, isFile := l.Log.(*os.File); !isFile && l.Log != nil {
		l.Log = &sharedLog{to: l.Log}
	}
	running, stop := context.WithCancel(ctx)
	defer stop()
	cmd, err := l.command(running, program, port)
	if err != nil {
		return err
	}
	cmd.Env = append(cmd.Environ(), prepend("JUPYTER_PATH", dataDir), prepend("JUPYTER_CONFIG_PATH", configDir), "JUPYTER_TOKEN="+token)
	l.say("Jupyter is starting.")
	refusal := make(chan error, 1)
	go func() {
		err := l.announce(running, serverInfo{Hostname: loopback, Port: port, Token: token, BaseURL: "/"})
		if refusal <- err; err != nil {
			stop()
		}
	}()
	err = cmd.Run()
	stop()
	if refused := <-refusal; refused != nil {
		return refused
	} else if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%s failed: %w; its messages above say why", filepath.Base(program), err)
	}
	return nil
}

const loopback = "127.0.0.1"

func (l Lab) command(ctx context.Context, program string, port int) (*exec.Cmd, error) {
	dir, err := filepath.Abs(l.Dir)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, program, "--ip="+loopback, "--port="+strconv.Itoa(port), "--port-retries=0", "--notebook-dir="+dir)
	if l.NoBrowser {
		cmd.Args = append(cmd.Args, "--no-browser")
	}
	if os.Geteuid() == 0 { // as in a container
		cmd.Args = append(cmd.Args, "--allow-root")
	}
	cmd.Stdout, cmd.Stderr = l.Log, l.Log
	if runtime.GOOS != "windows" {
		cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // Jupyter then stops its kernels
	}
	cmd.WaitDelay = 10 * time.Second
	return cmd, nil
}

func (l Lab) say(format string, args ...any) {
	if l.Log != nil {
		fmt.Fprintf(l.Log, format+"\n", args...)
	}
}

// findJupyter returns the first of the programs that is installed.
func findJupyter(names ...string) (string, error) {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", errors.New(`Jupyter is not on the PATH. Install it in one of these ways, and try again:

    python3 -m pip install jupyterlab
    conda install -c conda-forge jupyterlab
    brew install jupyterlab
    sudo apt install jupyter-notebook

Without Jupyter, "nmrbss run NOTEBOOK --out DIR" executes a notebook and writes it as HTML`)
}

func freePort(wanted int) (int, error) {
	candidates := []int{wanted}
	if wanted == 0 {
		candidates = []int{8888, 0}
	}
	var err error
	for _, port := range candidates {
		var listener net.Listener
		if listener, err = net.Listen("tcp", net.JoinHostPort(loopback, strconv.Itoa(port))); err == nil {
			return listener.Addr().(*net.TCPAddr).Port, listener.Close()
		}
	}
	return 0, fmt.Errorf("port %d cannot be used: %w; choose another", wanted, err)
}

// writeConfig returns a private folder of settings that outrank the user's, for
// each generation of Jupyter. On a command line other users could read the token.
//
// JupyterLab lets what a file says of NotebookApp or LabApp overrule the command
// line, which speaks of ServerApp, so the address is set for those as well.
func writeConfig(token string, port int) (string, error) {
	dir, err := os.MkdirTemp("", "nmrbss-lab-")
	if err != nil {
		return "", err
	}
	pinned := object{"token": token, "ip": loopback, "port": port, "port_retries": 0}
	server := object{"ServerApp": pinned, "NotebookApp": pinned, "LabApp": pinned, "IdentityProvider": object{"token": token}}
	for name, config := range map[string]object{"notebook": {"NotebookApp": pinned}, "server": server, "lab": server} {
		err = errors.Join(err, writeJSON(filepath.Join(dir, "jupyter_"+name+"_config.json"), config))
	}
	return dir, err
}

func writeJSON(path string, value any) error {
	content, err := json.MarshalIndent(value, "", " ")
	if err != nil {
		return err
	}
	return library.ReplaceFile(path, content, 0o600)
}

// prepend returns the setting of a list of folders with one more in front.
func prepend(variable, dir string) string {
	if rest := os.Getenv(variable); rest != "" {
		dir += string(os.PathListSeparator) + rest
	}
	return variable + "=" + dir
}
