(* For each line that it reads, parses the files and answers with the nanoseconds taken and the number of items. *)
let read file =
  let channel = open_in_bin file in
  Fun.protect ~finally:(fun () -> close_in channel) (fun () -> really_input_string channel (in_channel_length channel))

let () =
  ignore (Warnings.parse_options false "-a");
  Lexer.handle_docstrings := false;
  let texts = List.map read (List.tl (Array.to_list Sys.argv)) in
  try
    while true do
      ignore (input_line stdin);
      let start = Unix.gettimeofday () in
      let items = List.fold_left (fun n text -> n + List.length (Parse.implementation (Lexing.from_string text))) 0 texts in
      Printf.printf "%.0f %d\n%!" ((Unix.gettimeofday () -. start) *. 1e9) items
    done
  with End_of_file -> ()
