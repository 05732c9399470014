package main

import (
	"github.com/spf13/cobra"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

func newWatchCommand() *cobra.Command {
	var f judgeFlags
	var bound int
	cmd := &cobra.Command{
		Use:   "watch [FILE]",
		Short: "Check a stream of calls and returns as it arrives",
		Long: `Watch reads Violin, Jepsen or JSON Lines events from FILE or standard input, and
stops at the first one after which no later event can make the history
linearizable. It forgets the operations that can no longer matter.`,
		Example: "  ./server --trace | taboo watch --spec queue",
		Args:    arguments(0, 1, "name one file, or none for standard input"),
		RunE: func(cmd *cobra.Command, args []string) error {
			j, err := f.newJudge(cmd)
			if err != nil {
				return err
			}
			defer j.close()
			path := append(args, "-")[0]
			res, err := watch(j, path, check.WatchOptions{Options: j.check, Approximate: cmd.Flags().Changed("bound"), Bound: bound})
			s, err := j.print(path, res, err)
			if err != nil {
				return err
			}
			return worst([]status{s})
		},
	}
	f.register(cmd)
	cmd.Flags().IntVar(&bound, "bound", 0, "tell apart only the last `K` steps of time; may miss violations, and never says linearizable")
	return cmd
}

func watch(j *judge, path string, opts check.WatchOptions) (check.Result, error) {
	ctx, cancel := j.limit()
	defer cancel()
	file, err := open(path)
	if err != nil {
		return check.Result{}, err
	}
	defer file.Close()
	j.read.Name = path
	return check.Watch(ctx, history.NewStream(file, j.read), opts)
}
