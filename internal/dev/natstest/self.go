package natstest

import (
	"cmp"
	"os"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

const selfVar = "FUSESTREAM_TEST_AS_NATS"

// Run is Start with the program that ProgramVar names, or else with the version in
// go.mod, which the test's own binary holds. TestMain must call ServeIfAsked.
func Run(t testing.TB, config string) *Server {
	t.Helper()
	return Start(t, cmp.Or(os.Getenv(ProgramVar), os.Args[0]), config, selfVar+"=1")
}

// ServeIfAsked does not return in a process that Run started.
func ServeIfAsked() {
	if os.Getenv(selfVar) == "" {
		return
	}
	opts, err := server.ProcessConfigFile(os.Args[len(os.Args)-1])
	if err != nil {
		panic(err)
	}
	s, err := server.NewServer(opts)
	if err != nil {
		panic(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
	os.Exit(0)
}
