#! /bin/sh
#lang racket
((lambda (x) x)   1)
