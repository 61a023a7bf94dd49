package cli

import "runtime/debug"

// version is set by the linker, with -X, in a release.
var version string

// programVersion falls back on what the Go tool recorded: a tag, or a
// pseudo-version that names the commit.
func programVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
