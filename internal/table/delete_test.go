package table

import "testing"

func TestDeleteAcrossChunks(t *testing.T) {
	for _, kept := range []int{0, 1, chunkSize, chunkSize + 1} {
		var tab Table
		var odd []int
		for i := range 2*kept + 1 {
			tab.Append(Row{Call: int64(i)})
			if i%2 == 1 || i == 2*kept {
				odd = append(odd, i)
			}
		}
		tab.Delete(odd)
		tab.Extend().Call += int64(2 * kept)
		if tab.Len() != kept+1 {
			t.Fatalf("%d rows, want %d", tab.Len(), kept+1)
		}
		for i := range tab.Len() {
			if got := tab.Row(i).Call; got != int64(2*i) {
				t.Fatalf("row %d of %d is the old row %d", i, kept, got)
			}
		}
	}
}

func TestProcessNamesComeBack(t *testing.T) {
	var tab Table
	for _, name := range []string{"", "0", "7", "07", "+7", "-1", "7a", "2147483647", "2147483648", "main"} {
		if got := tab.ProcessName(tab.ProcessID(name)); got != name {
			t.Errorf("%q came back as %q", name, got)
		}
	}
}
