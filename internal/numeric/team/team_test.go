package team

import "testing"

func TestEveryTaskRunsOnce(t *testing.T) {
	for _, size := range []int{1, 2, 5} {
		crew := Start(size)
		runs := make([]int, 7)
		for range 200 {
			crew.Run(len(runs), func(i int) { runs[i]++ })
		}
		crew.Stop()
		for i, n := range runs {
			if n != 200 {
				t.Errorf("size %d: task %d ran %d times, want 200", size, i, n)
			}
		}
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	crew := Start(3)
	defer crew.Stop()
	defer func() {
		if got := recover(); got != "boom" {
			t.Errorf("recovered %v, want boom", got)
		}
	}()
	crew.Run(8, func(int) { panic("boom") })
}
