% Sets papers written for Madagascar's rsf.tex as the chapters of one book, without SEGTeX.
\NeedsTeXFormat{LaTeX2e}
\ProvidesClass{vibroseisbook}
\LoadClass[11pt,a4paper]{report}
\RequirePackage[margin=25mm]{geometry}
\RequirePackage{amsmath,amssymb,graphicx,microtype}
\RequirePackage[font=small,labelfont=bf]{caption}
\RequirePackage{subcaption}
\RequirePackage{chapterlabels}
\RequirePackage[numbers,sort]{natbib}
\RequirePackage[hidelinks]{hyperref}
\hypersetup{pdftitle={Vibroseis noise removal}, pdfauthor={The vibroseis developers}}

\pagestyle{headings}
\setcounter{tocdepth}{1}
\setlength{\emergencystretch}{3em}
\raggedbottom
\clubpenalty=10000
\widowpenalty=10000

% The chapters are rich in figures, so let these fill most of a page of text.
\renewcommand{\topfraction}{0.9}
\renewcommand{\bottomfraction}{0.7}
\renewcommand{\textfraction}{0.07}
\renewcommand{\floatpagefraction}{0.8}
\setcounter{topnumber}{3}
\setcounter{totalnumber}{4}
\setlength{\@fptop}{0pt}
\setlength{\@fpsep}{20pt}

\renewcommand{\@makechapterhead}[1]{%
  {\raggedright\LARGE\bfseries\@hangfrom{\thechapter\quad}#1\par}\nobreak\vspace{20pt}}
\renewcommand{\@makeschapterhead}[1]{{\raggedright\LARGE\bfseries#1\par}\nobreak\vspace{20pt}}

% A paper's title opens a chapter, and its references go to the end of the book.
\renewcommand{\title}[1]{\gdef\paper@title{#1}}
\renewcommand{\author}[1]{}
\def\maketitle{\expandafter\chapter\expandafter{\paper@title}}
\renewenvironment{abstract}{\begin{quote}\small}{\end{quote}}
\let\book@bibliography\bibliography
\let\book@bibliographystyle\bibliographystyle
\renewcommand{\bibliography}[1]{}
\renewcommand{\bibliographystyle}[1]{}
\renewcommand{\bibsection}{\chapter*{References}\markright{REFERENCES}%
  \addcontentsline{toc}{chapter}{References}}
\newcommand{\references}{\book@bibliographystyle{unsrtnat}\book@bibliography{references}}

% \includepaper{CHAPTER}: its files are found in its folder, and its labels are its own.
\newcommand{\includepaper}[1]{%
  \clearpage
  \begingroup
  \def\paper@folder{#1}%
  \def\input@path{{#1/}}%
  \def\labelprefix{#1}\prefixlabels
  \let\book@input\input
  \protected\def\input{\book@input}% so that a caption may hold a measured number
  \inputdir{.}%
  \book@input{#1/paper.tex}%
  \clearpage
  \endgroup}

% \inputdir{EXPERIMENT}: the figures that follow are in its Fig folder.
\newcommand{\inputdir}[1]{\gdef\figure@folder{\paper@folder/#1/Fig}}
\newcommand{\book@figure}[2]{%
  \edef\book@next{\noexpand\includegraphics[\unexpanded{#2}]{\figure@folder/#1}}\book@next}

% \plot[PLACEMENT]{NAME}{SIZE}{CAPTION}, labelled fig:NAME.
\newcommand{\plot}[4][!htbp]{%
  \begin{figure}[#1]
    \centering\book@figure{#2}{#3}%
    \caption[]{#4}\label{fig:#2}%
  \end{figure}}
\let\sideplot\plot

% \multiplot[PLACEMENT]{COUNT}{A,B}{SIZE}{CAPTION}, labelled fig:A,B, and its parts fig:A, fig:B.
\newcommand{\multiplot}[5][!htbp]{%
  \begin{figure}[#1]
    \centering\lineskip=8pt
    \@for\book@name:=#3\do{%
      \edef\book@part{\noexpand\label{fig:\book@name}}%
      \subcaptionbox{\book@part}{\book@figure{\book@name}{#4}}\hspace{0.01\textwidth}}%
    \caption[]{#5}\label{fig:#3}%
  \end{figure}}

\newcommand{\frontpages}{%
  \hypersetup{pageanchor=false}%
  \begin{titlepage}
    \centering
    \vspace*{0.2\textheight}
    {\Huge\bfseries Vibroseis noise removal\par}
    \vspace{16pt}
    {\Large Published methods, and what goes beyond them, as Madagascar programs\par}
    \vspace{36pt}
    {\large The vibroseis developers\par}
  \end{titlepage}
  \hypersetup{pageanchor=true}%
  \tableofcontents
  \input{intro}}
