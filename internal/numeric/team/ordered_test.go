package team

import "testing"

func TestOrderedUsesEachResultInOrder(t *testing.T) {
	for tasks := range 200 {
		next := 0
		Ordered(tasks, func(task int) int { return task * task }, func(got int) {
			if got != next*next {
				t.Fatalf("result %d of %d is %d", next, tasks, got)
			}
			next++
		})
		if next != tasks {
			t.Fatalf("%d results of %d were used", next, tasks)
		}
	}
}

func TestOrderedPanicsOnTheCaller(t *testing.T) {
	used := 0
	defer func() {
		if cause := recover(); cause != "bad" || used != 70 {
			t.Errorf("recovered %v after %d results", cause, used)
		}
	}()
	Ordered(100, func(task int) int {
		if task == 70 {
			panic("bad")
		}
		return task
	}, func(int) { used++ })
}
