// Package listen reads the addresses that the service listens on, and keeps
// those without credentials on loopback.
package listen

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// ErrExposed refuses a listener that anyone on the network could use.
var ErrExposed = errors.New("beyond loopback, and has no credentials")

// An Address is a host and a port. Port 0 is any free port.
type Address struct {
	Host string
	Port int
}

// Parse reads the address of the listener called what. An empty host is
// loopback, and an anonymous listener can have no other.
func Parse(what, text string, anonymous bool) (Address, error) {
	host, portText, err := net.SplitHostPort(text)
	port, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return Address{}, models.Invalidf("%s address %q: write it as host:port", what, text)
	}
	a := Address{cmp.Or(host, "127.0.0.1"), int(port)}
	if anonymous && !Loopback(a.Host) {
		return Address{}, fmt.Errorf("%w is %w", models.Invalidf("the %s address %s", what, a), ErrExposed)
	}
	return a, nil
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(a.Port)) }

// Loopback reports whether host can only mean this machine. It resolves no
// name, since the answer could change.
func Loopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}
