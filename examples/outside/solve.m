function solve(input, output)
% Denoises the start by Perona-Malik diffusion, which spares edges. For Octave and MATLAB.
%
%   octave solve.m INPUT OUTPUT
%   matlab -batch "solve('INPUT', 'OUTPUT')"
%
% problem.mat holds data, start, shape, noise_norm, and the structs geometry and parameters.
  if nargin == 0
    words = argv();
    [input, output] = words{end-1:end};
  end
  problem = load(fullfile(input, 'problem.mat'));
  flux = @(difference) difference ./ (1 + (difference / problem.parameters.edge) .^ 2);

  result = problem.start;
  for step = 1:problem.parameters.steps
    down = flux(diff(result([1, 1:end, end], :), 1, 1));
    across = flux(diff(result(:, [1, 1:end, end]), 1, 2));
    result = result + 0.2 * (diff(down, 1, 1) + diff(across, 1, 2));
  end

  % The format is recognised by its content, so a MAT-file will do for result.npy.
  save(output, 'result', '-v7');
end
