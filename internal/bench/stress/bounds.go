package main

func bounds(examples []*example) {}
