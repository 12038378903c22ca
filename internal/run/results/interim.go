package results

import (
	"cmp"
	"io/fs"
	"os"
	"path"

	"testbed/internal/run/outdir"
)

// interimDir holds what a run in real time has measured so far, in case it is killed.
const interimDir = "interim"

// SaveInterim replaces the interim summary. It also reports a file that cannot be written just now.
func (f *Folder) SaveInterim(summary *Summary) error {
	if err := f.NeedDir(interimDir); err != nil {
		return err
	}
	failures := f.flushStreams()
	summary.lacks(failures...)
	return cmp.Or(append(failures, f.writeSummary(path.Join(interimDir, SummaryFile), summary))...)
}

// Salvage puts a result folder in order once its run has ended, in whatever way. One that was not saved gets its
// interim summary and its programs' files, and one that never began is emptied. What fails is left as it is: there is nobody to tell.
func Salvage(root *os.Root, programs string) {
	has := func(name string) bool {
		_, err := root.Lstat(name)
		return err == nil
	}
	for _, pattern := range []string{"*.partial", LogDir + "/*.partial", NodeDir + "/*/*.partial"} {
		partials, _ := fs.Glob(root.FS(), pattern)
		for _, name := range partials {
			_ = root.Remove(name)
		}
	}
	began := has(interimDir) || has(SummaryFile) || has(flowsFile)
	if began && !has(SummaryFile) {
		_ = keep(outdir.Within(root), programs)
	}
	if !has(SummaryFile) {
		_ = root.Rename(path.Join(interimDir, SummaryFile), SummaryFile)
	}
	_ = root.RemoveAll(interimDir)
	if !began {
		removeInputs(root)
	}
}
