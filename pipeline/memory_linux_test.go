package pipeline

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"
)

// The files are found through /proc/self, so each tree becomes the root of a child process.
func TestTheMemoryBudgetIsFoundFromTheCgroup(t *testing.T) {
	const rootVar = "FUSESTREAM_TEST_ROOT"
	if root := os.Getenv(rootVar); root != "" {
		if err := syscall.Chroot(root); err != nil {
			t.Fatal(err)
		}
		fmt.Printf("memory %d MiB\n", ProcessMemory()>>20)
		return
	}
	const (
		v1      = "40 36 0:36 %s /cgroup/memory rw - cgroup cgroup rw,memory\n"
		v2      = "46 36 0:42 / /cgroup rw - cgroup2 cgroup2 rw\n"
		v1None  = "9223372036854771712\n"
		goLimit = 500 // MiB, for the trees that set no less
	)
	mib := func(n int) string { return fmt.Sprintln(n << 20) }
	for name, c := range map[string]struct {
		groups, mounts string
		files          map[string]string
		want           int
	}{
		"v2 in a container": {"0::/", v2, map[string]string{"memory.max": mib(300)}, 300},
		"v2, set by a parent": {"0::/slice/unit", v2,
			map[string]string{"slice/memory.max": mib(200), "slice/unit/memory.max": "max\n"}, 200},
		"v2 with no limit":    {"0::/unit", v2, map[string]string{"unit/memory.max": "max\n"}, goLimit},
		"v2 above GOMEMLIMIT": {"0::/", v2, map[string]string{"memory.max": mib(900)}, goLimit},
		"v1 in a container": {"4:memory:/docker/a", fmt.Sprintf(v1, "/docker/a"),
			map[string]string{"memory/memory.limit_in_bytes": mib(300)}, 300},
		"v1 beside v2, set by a parent": {"4:memory:/unit\n0::/", fmt.Sprintf(v1, "/") + v2,
			map[string]string{"memory/unit/memory.limit_in_bytes": v1None, "memory/unit/memory.stat": "hierarchical_memory_limit " + mib(200)}, 200},
		"v1 with no limit": {"4:memory:/", fmt.Sprintf(v1, "/"), map[string]string{"memory/memory.limit_in_bytes": v1None}, goLimit},
		"not mounted":      {"0::/", "", nil, goLimit},
	} {
		root, tree := t.TempDir(), fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for path, text := range c.files {
			tree["cgroup/"+path] = &fstest.MapFile{Data: []byte(text)}
		}
		if err := os.CopyFS(root, tree); err != nil {
			t.Fatal(err)
		}
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), rootVar+"="+root, fmt.Sprintf("GOMEMLIMIT=%dMiB", goLimit))
		out, err := child.CombinedOutput()
		if strings.Contains(string(out), syscall.EPERM.Error()) {
			t.Skip("changing the root directory needs root")
		}
		if !strings.Contains(string(out), fmt.Sprintf("memory %d MiB\n", c.want)) {
			t.Errorf("%s: want %d MiB, got %s (%v)", name, c.want, out, err)
		}
	}
}
