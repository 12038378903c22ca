package verbs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"testbed/internal/run/results"
	"testbed/internal/run/scene"
	"testbed/internal/view/web"
	"testbed/routing"
	"testbed/sim"
	"testbed/topo"
)

func replayCommand(protocols routing.Catalog) *cobra.Command {
	var (
		listen       string
		allowedHosts []string
	)
	command := &cobra.Command{
		Use:     "replay DIR",
		Short:   "Play a finished run in a web page",
		Long:    "Serve the live page for the result folder of an `up` or a `sim`, with a time slider,\nuntil Ctrl-C. It needs no root. A simulation that has no recording, such as a sweep's\nrun, is simulated again.",
		Example: "  testbed sim topo.yaml --out first\n  testbed replay first",
		Args:    exactlyOne("result folder"),
		RunE: func(_ *cobra.Command, arguments []string) error {
			if err := checkListen(listen); err != nil {
				return err
			}
			ctx, release := untilInterrupted()
			defer release()
			recording, err := findRecording(ctx, arguments[0], protocols)
			if err != nil || ctx.Err() != nil {
				return err
			}
			listener, err := web.Listen(listen)
			if err != nil {
				return fmt.Errorf("serving the page: %w", err)
			}
			defer web.Serve(listener, web.Guard(listen, allowedHosts, web.Page(recording, nil)))()
			printText(web.URL(listener) + "/\n")
			if stdout.failure() != nil {
				return nil // nobody would find the page
			}
			fmt.Fprintln(os.Stderr, "Open that address in a browser. Ctrl-C stops the replay.")
			<-ctx.Done()
			return nil
		},
	}
	command.Flags().StringVar(&listen, "listen", "", "serve the page at `ADDR` (default 127.0.0.1:9900, or a free port if that is taken)")
	command.Flags().StringArrayVar(&allowedHosts, "allow-host", nil, "also answer to the host `NAME`; may be repeated")
	return command
}

// findRecording opens a result folder's, or makes one for a simulation that has none. It is nil after Ctrl-C.
func findRecording(ctx context.Context, dir string, protocols routing.Catalog) (*scene.Recording, error) {
	_, missing := os.Stat(filepath.Join(dir, scene.File))
	stored, err := scene.ReadSummary(dir)
	if !errors.Is(missing, fs.ErrNotExist) || err != nil {
		recording, err := scene.Open(dir)
		if err != nil {
			return nil, badInput{err}
		}
		return recording, nil
	}
	path := filepath.Join(dir, results.ScenarioFile)
	if stored.Engine != string(topo.ModeSim) {
		return nil, badInput{fmt.Errorf("%s has no %s, and a lab never repeats exactly: to watch a new one, run `sudo testbed up %s`", dir, scene.File, path)}
	}
	recording, err := simulateAgain(ctx, path, protocols)
	if recording != nil && !recording.StandFor(stored) {
		printWarnings([]string{"the new simulation's figures differ from those in " + filepath.Join(dir, results.SummaryFile)})
	}
	return recording, err
}

// simulateAgain leaves no file.
func simulateAgain(interrupted context.Context, path string, protocols routing.Catalog) (*scene.Recording, error) {
	scenario, err := topo.Load(path, protocols)
	if err == nil {
		err = sim.Check(scenario)
	}
	if err != nil {
		return nil, badInput{err}
	}
	if err := checkRoom(path, scenario, topo.ModeSim); err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "testbed-replay-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	fmt.Fprintln(os.Stderr, "This run has no recording, so it is simulated again.")
	_, err = simulate(interrupted, scenario, sim.Options{Out: folder})
	if interrupted.Err() != nil {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return scene.Open(folder)
}
