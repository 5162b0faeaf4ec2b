local function f(a, b)
  if a then
    print(a b)
  return b
end
