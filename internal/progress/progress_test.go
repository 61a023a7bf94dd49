package progress

import "testing"

func TestAMeterFollowsNestedStages(t *testing.T) {
	ctx, meter := Watch(t.Context())
	expect := func(want Report) {
		t.Helper()
		if got := meter.Read(); got != want {
			t.Errorf("%+v, want %+v", got, want)
		}
	}
	chosen := Enter(ctx, Choosing)
	linked := Enter(ctx, Linking)
	expect(Report{Stage: Linking})
	linked()
	Note(ctx, 10, 1, 4)
	expect(Report{Choosing, 10, 0.25})
	chosen()
	Note(ctx, 3, 0, 0)
	expect(Report{Solving, 3, 0})

	Enter(t.Context(), Linking)()
	Note(t.Context(), 99, 1, 1)
	expect(Report{Solving, 3, 0})
}
