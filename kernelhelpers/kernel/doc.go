// Package kernel sets up Jupyter for nmrbss, and holds the built-in kernel for
// machines without GoNB.
//
// [Lab] registers a kernel and opens Jupyter. [Serve] is the built-in kernel:
// the runner of package notebook behind Jupyter's messaging protocol.
package kernel
