package main

import (
	"github.com/spf13/cobra"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

func newWatchCommand() *cobra.Command {
	var f checkerFlags
	var bound int
	cmd := &cobra.Command{
		Use:   "watch [FILE]",
		Short: "Check a stream of calls and returns as it arrives",
		Long: `Watch reads Violin, Jepsen or JSON Lines events from FILE or standard input, and
stops at the first one after which no later event can make the history
linearizable. It forgets the operations that can no longer matter.`,
		Example: "  ./server --trace | taboo watch --spec queue",
		Args:    argumentCount(0, 1, "name one file, or none for standard input"),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := f.newChecker(cmd)
			if err != nil {
				return err
			}
			defer c.close()
			path := "-"
			if len(args) > 0 {
				path = args[0]
			}
			opts := check.WatchOptions{Options: c.options, Approximate: cmd.Flags().Changed("bound"), Bound: bound}
			res, err := watch(c, path, opts)
			s, err := c.print(path, res, err)
			if err != nil {
				return err
			}
			return worstStatus(s)
		},
	}
	f.register(cmd)
	cmd.Flags().IntVar(&bound, "bound", 0,
		"tell apart only the last `K` steps of time; may miss violations, and never says linearizable")
	return cmd
}

func watch(c *checker, path string, opts check.WatchOptions) (check.Result, error) {
	ctx, cancel := c.limitedContext()
	defer cancel()
	file, err := openHistory(path)
	if err != nil {
		return check.Result{}, err
	}
	defer file.Close()
	c.readOptions.Name = path
	return check.Watch(ctx, history.NewStream(file, c.readOptions), opts)
}
