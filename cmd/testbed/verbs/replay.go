package verbs

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"testbed/internal/run/scene"
	"testbed/internal/view/web"
)

func replayCommand() *cobra.Command {
	var (
		listen       string
		allowedHosts []string
	)
	command := &cobra.Command{
		Use:     "replay DIR",
		Short:   "Play a finished run in a web page",
		Long:    "Serve the live page for the result folder of an `up` or a `sim`, with a time slider,\nuntil Ctrl-C. It needs no root.",
		Example: "  testbed sim topo.yaml --out first\n  testbed replay first",
		Args:    exactlyOne("result folder"),
		RunE: func(_ *cobra.Command, arguments []string) error {
			if err := checkListen(listen); err != nil {
				return err
			}
			recording, err := scene.Open(arguments[0])
			if err != nil {
				return badInput{err}
			}
			listener, err := web.Listen(listen)
			if err != nil {
				return fmt.Errorf("serving the page: %w", err)
			}
			ctx, release := untilInterrupted()
			defer release()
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
