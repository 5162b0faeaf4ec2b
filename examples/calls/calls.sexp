(call (var max) (plus (var width) (var margin)) (call (var abs) (var offset)))
