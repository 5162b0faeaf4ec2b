;;; Runs `ppml lsp' for the files of this folder  -*- lexical-binding: t; coding: utf-8 -*-
;; Written by `ppml setup emacs'.

(require 'eglot)

(defvar ppml-roots nil "The folders of the projects that are set up.")

(defun ppml-project (folder)
  "Give Eglot the project that FOLDER is in, also without version control."
  (let ((root (and (bound-and-true-p eglot-lsp-context)
                   (seq-find (lambda (root) (file-in-directory-p folder root)) ppml-roots))))
    (and root (cons 'transient root))))

(defun ppml-decode-path (path)
  "Decode PATH, which Eglot 1.9 leaves as bytes if it is not all ASCII."
  (decode-coding-string (encode-coding-string path 'utf-8-unix) 'utf-8-unix))

(unless (fboundp 'eglot-uri-to-path)
  (advice-add 'eglot--uri-to-path :filter-return #'ppml-decode-path))

(defun ppml-syntax-table (language)
  "Make the syntax table of LANGUAGE, without the starts of comments."
  (let ((table (make-syntax-table)))
    (mapc (lambda (sign) (modify-syntax-entry sign "." table)) "\"$%&*+-/<=>\\_|")
    (mapc (lambda (sign) (modify-syntax-entry sign "_" table)) (plist-get language :word-signs))
    (dolist (sign (plist-get language :quotes))
      (unless (string-search sign (plist-get language :word-signs))
        (modify-syntax-entry (aref sign 0) "\"" table)))
    (when (plist-get language :has-escapes) (modify-syntax-entry ?\\ "\\" table))
    (when (plist-get language :line-comment) (modify-syntax-entry ?\n ">" table))
    table))

(defun ppml-mark-comments (language start end)
  "Mark where the comments of LANGUAGE open and close, from START to END.
A syntax table would know no delimiter of over two characters."
  (pcase-let* ((line (plist-get language :line-comment))
               (`(,open ,close) (plist-get language :block-comment))
               (style (if (plist-get language :comments-nest) " bn" " b"))
               (any (regexp-opt (remq nil (list line open close))))
               (case-fold-search nil))
    (goto-char start)
    (while (and (< (point) end) (re-search-forward any end t))
      (let* ((at (goto-char (match-beginning 0)))
             (state (syntax-ppss))
             (in-code (not (nth 8 state)))
             (in-block (and (nth 4 state) (nth 7 state)))
             (is (lambda (text) (and text (looking-at-p (regexp-quote text)))))
             (mark (lambda (text offset syntax)
                     (put-text-property (+ at offset) (+ at offset 1) 'syntax-table (string-to-syntax syntax))
                     (forward-char (length text)))))
        (cond ((and in-block (funcall is close)) (funcall mark close (1- (length close)) (concat ">" style)))
              ((and (or in-code (integerp (nth 4 state))) (funcall is open)) (funcall mark open 0 (concat "<" style)))
              ((and in-code (funcall is line)) (funcall mark line 0 "<"))
              (t (forward-char)))))))

(defun ppml-enter (language)
  "Set the current buffer up for LANGUAGE."
  (pcase-let ((line (plist-get language :line-comment))
              (`(,open ,close) (plist-get language :block-comment))
              (keywords (regexp-opt (plist-get language :keywords) 'symbols)))
    (set-syntax-table (ppml-syntax-table language))
    (setq-local font-lock-defaults (list (list keywords) nil (plist-get language :ignores-case)))
    (when (or line open)
      (setq-local comment-start (concat (or line open) " "))
      (setq-local comment-end (if line "" (concat " " close)))
      (setq-local comment-start-skip (concat (regexp-opt (remq nil (list line open))) "[ \t]*"))
      (setq-local syntax-propertize-function (apply-partially #'ppml-mark-comments language))))
  (eglot-ensure))

(defun ppml-set-up (root languages)
  "Define a mode `ppml-NAME-mode' for each of LANGUAGES, and use it below ROOT."
  (let (modes)
    (dolist (language (reverse languages))
      (let* ((id (plist-get language :id))
             (mode (intern (format "ppml-%s-mode" id))))
        (eval `(define-derived-mode ,mode prog-mode ,id (ppml-enter ',language)) t)
        (push (list mode :language-id id) modes)
        (dolist (files (plist-get language :files))
          (dolist (folder (list root (file-truename root)))
            (add-to-list 'auto-mode-alist (cons (concat "\\`" (regexp-quote folder) files "\\'") mode))))))
    ;; One server has them all, so that a text follows its grammar as that is edited.
    (add-to-list 'eglot-server-programs (list modes "ppml" "lsp")))
  (add-to-list 'ppml-roots root)
  (add-hook 'project-find-functions #'ppml-project))

(ppml-set-up
 (file-name-directory (or load-file-name buffer-file-name))
 '(languages))
